"""cclib's parsers, on just the part of a file that holds the atoms.

A whole output is slow to parse, and a section that cclib does not know costs the geometry too.
"""

import io
import logging
import warnings

from dsma.inputs.elements import SYMBOLS
from dsma.inputs.lines import Line, Position


def parse_atoms(parser: str, excerpt: str, start: Line) -> tuple[list[int], list[Position]]:
    """The atomic numbers and positions. ``start`` is the line that a message names."""
    import cclib.parser

    try:
        with warnings.catch_warnings(action="ignore"):
            reader = getattr(cclib.parser, parser)(io.StringIO(excerpt), loglevel=logging.CRITICAL)
            reader.after_parsing = lambda: None  # it works on what the excerpt lacks
            data = reader.parse()
        numbers, positions = data.atomnos.tolist(), [*map(tuple, data.atomcoords[-1].tolist())]
    except Exception:  # cclib has no error of its own
        numbers, positions = [], []
    if (
        not numbers
        or [len(position) for position in positions] != [3] * len(numbers)
        or not all(0 <= number < len(SYMBOLS) for number in numbers)
        or not all(abs(x) < float("inf") for position in positions for x in position)
    ):
        raise start.error("the atoms cannot be read. Is the file damaged or cut short?")
    return numbers, positions
