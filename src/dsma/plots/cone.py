"""The two states of a crossing over its branching plane, to first order."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from dsma.plots.style import BLUE, PAGE, RED, save, style

RADIUS = 0.1  # ångström
_ALONG = ("along $g$ (Å)", "along $h$ (Å)")


def cone_energies(crossing: Mapping[str, Any], x: Any, y: Any) -> np.ndarray:
    """The lower and the upper state in eV, at x ångström along g and y along h."""
    (g, h), tilts = crossing["slopes_ev_per_angstrom"], crossing["tilts_ev_per_angstrom"]
    mean, half_gap = tilts[0] * x + tilts[1] * y, np.hypot(g * x, h * y)
    return np.array([mean - half_gap, mean + half_gap])


def plot_cone(crossing: Mapping[str, Any], path: str | PathLike[str] | None) -> Figure:
    """The cone, and a cut along each vector. ``crossing`` is that of the JSON of `optimize`."""
    with style():
        figure = Figure(figsize=(PAGE, 2.9))
        grid = figure.add_gridspec(1, 4, width_ratios=(2.1, 0.12, 1, 1))
        _draw_sheets(figure.add_subplot(grid[0], projection="3d"), crossing)
        first = figure.add_subplot(grid[2], ylabel="energy above the crossing (eV)")
        second = figure.add_subplot(grid[3], sharey=first)
        line = np.array([-RADIUS, 0, RADIUS])
        for axes, label, cut in zip((first, second), _ALONG, ((line, 0), (0, line)), strict=True):
            lower, upper = cone_energies(crossing, *cut)
            axes.plot(line, upper, color=RED, label="upper state")
            axes.plot(line, lower, color=BLUE, linestyle="--", label="lower state")
            axes.set(xlabel=label, xticks=line)
        second.tick_params(labelleft=False)
        figure.legend(*second.get_legend_handles_labels(), loc="outside lower right", ncols=2)
        pairs = zip(crossing["states"], crossing["irreps"], strict=True)
        names = " and ".join(f"{state} ({irrep})" for state, irrep in sorted(pairs))
        figure.suptitle(f"States {names} in their branching plane, to first order", fontsize=9)
    if path is not None:
        save(figure, [path])
    return figure


def _draw_sheets(axes: Any, crossing: Mapping[str, Any]) -> None:
    radii, turns = np.meshgrid(np.linspace(0, RADIUS, 7), np.linspace(0, 2 * np.pi, 49))
    x, y = radii * np.cos(turns), radii * np.sin(turns)
    for sheet, color in zip(cone_energies(crossing, x, y), (BLUE, RED), strict=True):
        axes.plot_surface(x, y, sheet, color=color, alpha=0.75, linewidth=0.15, edgecolor="white")
    ticks = [-RADIUS, 0, RADIUS]
    axes.set(xticks=ticks, yticks=ticks)
    axes.tick_params(pad=-2)
    labels = (axes.set_xlabel, axes.set_ylabel, axes.set_zlabel)
    for label, text in zip(labels, (*_ALONG, "eV"), strict=True):
        label(text, labelpad=-5)
    axes.view_init(elev=14, azim=-58)
