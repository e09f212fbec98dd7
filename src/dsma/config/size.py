"""The limits on a whole configuration, which bound its jobs."""

import math

from dsma.config import models
from dsma.config.document import Document
from dsma.config.resolved import axes_of
from dsma.config.scan import check_size, count_values
from dsma.config.source import Source

MAX_STUDIES = 2000
MAX_POINTS_IN_ALL = 50_000


def check_studies(studies: list[models.Study], document: Document) -> None:
    """Refuse too many studies or points, before any geometry is read."""
    if len(studies) > MAX_STUDIES:
        raise document.error(
            ("studies",),
            f"there are {len(studies):,} studies, past the limit of {MAX_STUDIES:,}. "
            "Divide them among several configurations.",
        )
    for number, keys in enumerate(studies):
        _check_scan(keys, Source(document, number))


def _check_scan(keys: models.Study, source: Source) -> None:
    """Count a study's points without listing them."""
    counts = []
    for name, given in (keys.scan or {}).items():
        with source.at("scan", name):
            counts.append(count_values(name, given))
    check_points(math.prod(counts), keys, source)


def check_points(places: int, keys: models.Study, source: Source) -> None:
    """Enter a study of so many geometries in the configuration's count of points."""
    points = source.document.points
    points[source.number] = places * math.prod(map(len, axes_of(keys).values()))
    with source.at("scan"):
        check_size(points[source.number])
    if (total := sum(points.values())) > MAX_POINTS_IN_ALL:
        raise source.error(
            f"with this study there are {total:,} points, past the limit of "
            f"{MAX_POINTS_IN_ALL:,} for the jobs of one configuration. Take larger steps, or "
            "divide the studies among several configurations."
        )
