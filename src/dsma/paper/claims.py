"""The paper's claims, judged on the summaries and written as Markdown."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import xarray as xr

from dsma.paper import beryllium_claims, coupling_claims, model_claims, resonance_claims
from dsma.paper.verdicts import FAILS, HOLDS, IN_PART, UNTESTABLE, Claim, Curves, Untestable
from dsma.reports.summaries import curves, failed, label
from dsma.storage.files import write_text

Feeds = Mapping[str, Sequence[xr.Dataset]]  # the summaries that feed each of the paper's figures

_MODEL, _BERYLLIUM, _LIH = ("fig1", "figS1", "figS2"), ("fig2",), ("fig3", "figS3", "figS4")
_SECTIONS = {
    "The one-dimensional model": (_MODEL, model_claims.CLAIMS),
    "Beryllium": (_BERYLLIUM, beryllium_claims.CLAIMS),
    "LiH: the resonance and the basis": (_LIH, resonance_claims.CLAIMS),
    "LiH: the dressed states and μ₁₄ in aug-cc-pVDZ": (_LIH, coupling_claims.CLAIMS),
}
_INTRODUCTION = """\
# The paper's claims

Each claim of Dar and Maitra (2023) that numbers can test, in our words. The paper words them
without numbers, so the criteria are ours. A criterion has one or more checks: the claim **holds**
if all pass, **holds in part** if some do, and **fails** if none does. The values and verdicts are
computed from the summaries.
"""


class Row(NamedTuple):
    claim: Claim
    value: str
    verdict: str


def judge(feeds: Feeds) -> dict[str, list[Row]]:
    """Every claim's row, by section."""
    merged = {figures: curves(_studies(feeds, figures)) for figures, _ in _SECTIONS.values()}
    return {
        title: [_row(claim, merged[figures]) for claim in claims]
        for title, (figures, claims) in _SECTIONS.items()
    }


def write_claims(feeds: Feeds, path: str | os.PathLike[str]) -> None:
    sections = judge(feeds)
    counts = Counter(row.verdict for rows in sections.values() for row in rows)
    verdicts = [HOLDS, IN_PART, FAILS, UNTESTABLE]
    parts = [_INTRODUCTION, _table(["verdict", "claims"], [[v, str(counts[v])] for v in verdicts])]
    for title, rows in sections.items():
        header = ["", "claim", "measure", "criterion", "our value", "verdict"]
        cells = [[*row.claim[:4], row.value, row.verdict] for row in rows]
        parts += [f"## {title}\n", _sources(feeds, _SECTIONS[title][0]), _table(header, cells)]
    write_text(path, "\n".join(parts))


def _row(claim: Claim, data: Curves) -> Row:
    try:
        finding = claim.test(data)
    except Untestable as lack:
        return Row(claim, f"Needs {lack}", UNTESTABLE)
    return Row(claim, finding.value, finding.verdict)


def _studies(feeds: Feeds, figures: Iterable[str]) -> list[xr.Dataset]:
    return list({id(s): s for figure in figures for s in feeds.get(figure, [])}.values())


def _sources(feeds: Feeds, figures: Sequence[str]) -> str:
    studies = _studies(feeds, figures)
    if not studies:
        return f"No study lists {' or '.join(figures)}.\n"
    text = f"From {', '.join(_escaped(s.attrs.get('study', 'a study')) for s in studies)}."
    if figures == _BERYLLIUM:
        with suppress(Untestable):
            atom = beryllium_claims.beryllium(curves(studies))
            text += f" Basis: {_escaped(label(atom, 'basis'))}."
            text += f" {_escaped(atom.attrs.get('reference_source', ''))}".rstrip()
    if count := sum(int(failed(study).sum()) for study in studies):
        text += f" Points that failed: {count}. What they lack is left out."
    return text + "\n"


def _escaped(text: object) -> str:
    """One line in which nothing is Markdown or HTML. An underscore inside a word is neither."""
    return re.sub(
        r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(str(text).split())
    )


def _table(header: list[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *([_escaped(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
