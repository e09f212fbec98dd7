"""The figures of the benchmark against QUEST. Errors are in eV, and NaN for a missing state."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsma.plots.style import BLACK, BLUE, GREY, METHODS, ORANGE, PAGE, WINE, plain, style
from dsma.theory.dressing.methods import SCREENED

Errors = Mapping[str, Mapping[str, Sequence[float]]]
"""For each kind of state and each method, the states' errors."""

_BLANK = {"facecolor": "white", "linewidth": 0, "pad": 1}
_KINDS = ((WINE, "o"), (ORANGE, "s"), (BLUE, "^"))


class Panel(NamedTuple):
    """One method on one kind of state. Pairs are (QUEST's, ours)."""

    errors: Mapping[str, float]  # by the state's name
    weights: Sequence[tuple[float, float]]  # per cent
    strengths: Sequence[tuple[float, float]]


def draw_comparison(errors: Errors, level: str) -> Figure:
    """Every method's errors side by side, with a panel for each kind of state."""
    methods = list(next(iter(errors.values())))
    with style():
        figure = Figure(figsize=(PAGE, 1.0 + 0.23 * len(methods)))
        panels = figure.subplots(1, len(errors), sharey=True, squeeze=False)[0]
        for axes, (kind, by_method) in zip(panels, errors.items(), strict=True):
            for place, (method, values) in enumerate(by_method.items()):
                _strip(axes, place, method, np.array(values))
            axes.axvline(0, color=BLACK, linewidth=0.5, zorder=0)
            axes.set_title(f"{kind} ({len(by_method[methods[0]])})")
            axes.tick_params(axis="y", length=0)
        labels = [METHODS[method].label if method in METHODS else method for method in methods]
        panels[0].set_yticks(range(len(methods)), labels)
        panels[0].set_ylim(len(methods) - 0.4, -0.6)
        figure.supxlabel(
            f"error against QUEST (eV); TDDFT with {plain(level)}. At the right: "
            "mean absolute error (states, if not all)",
            fontsize=8,
        )
    return figure


def draw_method(panels: Mapping[str, Panel], method: str, level: str) -> Figure:
    """One method: each state's error, its singles weight and its oscillator strength."""
    names = [name for panel in panels.values() for name in panel.errors]
    with style():
        figure = Figure(figsize=(PAGE, max(5.0, 0.8 + 0.125 * len(names))))
        axes = figure.subplot_mosaic("ew;ef", width_ratios=(1.1, 1))
        start = 0
        for (kind, panel), (color, marker) in zip(panels.items(), _KINDS, strict=False):
            errors = np.array(list(panel.errors.values()))
            places = start + np.arange(len(errors))
            axes["e"].barh(places, np.nan_to_num(errors), color=color)
            for place in places[np.isnan(errors)]:
                axes["e"].text(0, place, " missed", color=color, va="center", fontsize=7)
            for key, pairs in (("w", panel.weights), ("f", panel.strengths)):
                axes[key].plot(*np.reshape(pairs, (-1, 2)).T, marker, color=color, label=kind)
            start += len(errors)
        axes["e"].set_yticks(range(len(names)), map(plain, names), fontsize=7)
        axes["e"].set(xlabel="error (eV)", ylim=(len(names), -1))
        axes["e"].axvline(0, color=BLACK, linewidth=0.5)
        axes["w"].set(xlabel="QUEST's %T1", ylabel="singles weight (%)")
        axes["f"].set(xlabel="QUEST's oscillator strength", ylabel="oscillator strength")
        for key in "wf":
            axes[key].axline((0, 0), slope=1, color=GREY, linewidth=0.5, zorder=0)
        axes["f"].legend(loc="upper left")
        figure.suptitle(f"{METHODS[method].label}, {plain(level)}")
    return figure


def _strip(axes: Axes, place: int, method: str, errors: np.ndarray) -> None:
    known = errors[np.isfinite(errors)]
    color = METHODS[method].color if method in METHODS else GREY
    where = axes.get_yaxis_transform()
    if not len(known):
        words = "all missed" if method in METHODS else "not listed"
        axes.text(
            0.04, place, words, transform=where, color=color, va="center", bbox=_BLANK, fontsize=8
        )
        return
    spread = 0.22 * np.sin(2.4 * np.arange(len(known)))  # so that equal errors stay apart
    axes.plot(known, place + spread, "o", color=color, alpha=0.8, markeredgewidth=0)
    count = f" ({len(known)})" if len(known) < len(errors) else ""
    weight = "bold" if method in SCREENED else "normal"
    text = f"{np.abs(known).mean():.2f}{count}"
    axes.text(1.03, place, text, transform=where, va="center", fontsize=8, weight=weight)
