"""From summaries to a figure's files: the one entry that the workflow calls."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from dsma.paper.figures import OF_THE_PAPER
from dsma.plots.convergence import draw_convergence
from dsma.plots.pair import draw_couplings, draw_pair_study, draw_screened
from dsma.plots.style import save, style

_OF_A_STUDY: dict[str, Callable[[xr.Dataset], Figure]] = {
    "pair": draw_pair_study,
    "couplings": draw_couplings,
    "screened": draw_screened,
    "convergence": draw_convergence,
}


def draw(kind: str, summaries: Mapping[str, xr.Dataset], settings: Mapping[str, Any]) -> Figure:
    """One of the paper's figures, from the studies that feed it, or one study's own."""
    studies = [summary.assign_attrs(study=name) for name, summary in summaries.items()]
    with style():
        if kind in OF_THE_PAPER:
            return OF_THE_PAPER[kind](studies)
        (summary,) = studies
        if kind == "spectrum":
            from dsma.plots.spectrum import draw_spectrum

            return draw_spectrum(summary, settings["broadening_ev"])
        if kind == "absorption":
            from dsma.plots.absorption import draw_absorption

            return draw_absorption(summary, settings["broadening_ev"])
        if kind == "curves":
            from dsma.plots.curves import draw_curves

            return draw_curves(summary)
        return _OF_A_STUDY[kind](summary)


def render(
    kind: str,
    summaries: Mapping[str, xr.Dataset],
    outputs: Sequence[str | os.PathLike[str]],
    settings: Mapping[str, Any],
    metadata: Mapping[str, str],
) -> None:
    save(draw(kind, summaries, settings), outputs, metadata, settings["dpi"])
