"""The paper's figures of the one-dimensional model: 1, S1 and S2."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsma.plots.panels import OPEN, UNLISTED, branch, draw_pair, look_of
from dsma.plots.sheet import Panel, curve, key, sheet, titled
from dsma.plots.style import GREY, line
from dsma.reports.summaries import curves, present, values
from dsma.theory.dressing.methods import DSMA, DSPA

_INSET = (0.11, 0.6, 0.42, 0.37)  # left, bottom, width, height


def draw_fig1(summaries: Sequence[xr.Dataset]) -> Figure:
    return sheet(titled(curves(summaries)), [_energies(DSMA), _fractions(DSMA)])


def draw_fig_s1(summaries: Sequence[xr.Dataset]) -> Figure:
    return sheet(titled(curves(summaries)), [_energies(DSPA)])


def draw_fig_s2(summaries: Sequence[xr.Dataset]) -> Figure:
    def draw_sums(axes: Axes, data: xr.Dataset) -> None:
        axes.axhline(1, color=GREY, linewidth=0.5)
        for method in present(data, "method_name", ["exact", *DSPA]):
            curve(axes, data, _sum(data, method), look_of(data, method, **UNLISTED))

    panels = [_fractions(DSPA), Panel("$G_1^2 + G_2^2$", draw_sums, 1.0)]
    return sheet(titled(curves(summaries)), panels)


def _energies(family: Sequence[str]) -> Panel:
    def draw(axes: Axes, data: xr.Dataset) -> None:
        draw_pair(axes, data, "pair_energy", ["exact", "adiabatic", *family])
        if axes.lines:
            _clear_inset(axes)
            _draw_kohn_sham(axes.inset_axes(_INSET), data)

    return Panel("excitation frequency (hartree)", draw, 2.7)


def _fractions(family: Sequence[str]) -> Panel:
    def draw(axes: Axes, data: xr.Dataset) -> None:
        methods = present(data, "method_name", ["exact", *family])
        draw_pair(axes, data, "pair_g2", methods)
        for method in methods:
            dotted = look_of(data, method, marker="", linestyle=":", **UNLISTED)
            curve(axes, data, _sum(data, method), dotted)
        key(axes, "lower, $G_1^2$", marker="o")
        key(axes, "upper, $G_2^2$", marker="o", **OPEN)
        key(axes, "$G_1^2 + G_2^2$", linestyle=":")

    return Panel("fraction of Kohn–Sham strength, $G_I^2$", draw, 2.2)


def _sum(data: xr.Dataset, method: str) -> np.ndarray:
    return branch(data, "pair_g2", method, "lower") + branch(data, "pair_g2", method, "upper")


def _clear_inset(axes: Axes) -> None:
    """Raise the frame until the inset and its tick labels lie above the curves."""
    points = np.concatenate([drawn.get_xydata() for drawn in axes.lines])
    left, bottom, width, _ = _INSET
    edge = points[:, 0].min() + (left + width + 0.03) * np.ptp(points[:, 0])
    low, high = axes.get_ylim()
    below = np.nanmax(np.r_[low, points[points[:, 0] <= edge, 1]])
    axes.set_ylim(low, max(high, low + (below - low) / (bottom - 0.08)))


def _draw_kohn_sham(inset: Axes, data: xr.Dataset) -> None:
    lines = {"nu_q": (r"$\nu_2$", "-"), "nu_d": (r"$2\nu_1$", "--"), "nu_s1": (r"$\nu_1$", ":")}
    for name, (text, dashes) in lines.items():
        curve(inset, data, values(data, name), line("kohn_sham", label=text, linestyle=dashes))
    if not inset.lines:
        inset.remove()
        return
    low, high = inset.get_ylim()
    inset.set_ylim(low, high + 0.4 * (high - low))
    inset.tick_params(labelsize=7, length=2, pad=1.5)
    spacing = {"handlelength": 1.2, "handletextpad": 0.2, "columnspacing": 0.5, "borderpad": 0}
    inset.legend(loc="upper center", ncols=3, fontsize=7, **spacing)
    inset.text(0.97, 0.04, "Kohn–Sham", ha="right", fontsize=7, transform=inset.transAxes)
