"""A scan's excited states as curves: each method beside adiabatic TDDFT, with their strengths."""

from collections import Counter
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dsma.plots import spectrum_panels as panels
from dsma.plots import style
from dsma.units import EV_PER_HARTREE

MOST_ROWS = 6

_COLOURS = (style.RED, style.BLUE, style.GREEN, style.PINK, style.ORANGE, style.SKY)
_COLOURS_AFTER = (style.INDIGO, style.WINE, style.GREY, style.BLACK)
_DASHES = ("-", "--", ":", "-.")
_CHARACTER = "Greys"


def draw_curves(summary: xr.Dataset) -> Figure:
    """Along the scan's longest variable; each basis, functional and other value has its rows."""
    along = max(reversed(panels.scan_variables(summary)), key=lambda name: summary.sizes[name])
    rows, note = panels.choose(summary, [d for d in summary.status.dims if d != along], MOST_ROWS)
    methods = [str(method) for method in summary.method_name.values]
    size = max(style.PAGE * min(len(methods), 2) / 2 + 0.3, 2.3 * len(methods)), 0.6 + 4 * len(rows)
    figure = Figure(figsize=size)
    grid = figure.subplots(
        2 * len(rows),
        len(methods),
        sharex=True,
        sharey="row",
        squeeze=False,
        height_ratios=[2, 1] * len(rows),
    )
    colours = _Palette()
    for (title, scan), upper, lower in zip(rows, grid[::2], grid[1::2], strict=True):
        for method, top, bottom in zip(methods, upper, lower, strict=True):
            _draw_method(top, bottom, scan.sel(method_name=method), along, colours)
            top.set_title(f"{style.METHODS[method].label}\n{title}")
        panels.name_failure(upper[-1], scan)
        upper[0].set_ylabel("excitation energy (eV)")
        lower[0].set_ylabel("oscillator strength")
        top_strength = max(lower[0].get_ylim()[1], 1e-3)  # or rounding noise would fill the panel
        lower[0].set_ylim(-0.05 * top_strength, top_strength)
    for axes in grid[-1]:
        axes.set_xlabel(style.plain(along))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=along == "frame", steps=[1, 2, 5, 10]))
    figure.suptitle(style.plain(summary.attrs.get("study", "")) + note)
    _add_keys(figure, colours)
    return figure


class _Palette(dict[str, str]):
    """A colour for each symmetry, given when it is first met."""

    def __init__(self) -> None:
        self._unused = cycle(_COLOURS + _COLOURS_AFTER)

    def __missing__(self, term: str) -> str:
        return self.setdefault(term, next(self._unused))


def _draw_method(top: Axes, bottom: Axes, scan: xr.Dataset, along: str, colours: _Palette) -> None:
    x, curves = scan[along].values, scan.curve.values
    for failed in x[~curves.any(axis=1)]:
        top.axvline(failed, color=style.RED, lw=0.6, ls=":")
    ranks: Counter[str] = Counter()
    drawn: list[tuple[np.ndarray, str, str]] = []
    numbers = np.unique(curves[curves > 0])
    for number in sorted(
        numbers, key=lambda n: (-np.sum(curves == n), np.nonzero(curves == n)[1].mean())
    ):
        member = curves == number
        energy, strength, weight = (
            np.where(member.any(axis=1), np.where(member, scan[name].values, 0).sum(axis=1), np.nan)
            for name in ("energy", "oscillator_strength", "singles_weight")
        )
        term = Counter(scan.term.values[member]).most_common(1)[0][0]
        # The components of a degenerate level lie on each other, and must share their dashes.
        twins = [
            d
            for e, t, d in drawn
            if t == term
            and np.nanmax(np.r_[0, abs(e - energy)]) < 1e-4
            and np.isfinite(e - energy).any()
        ]
        dashes = twins[0] if twins else _DASHES[ranks[term] % len(_DASHES)]
        ranks[term] += not twins
        drawn.append((energy, term, dashes))
        for axes, values in ((top, energy * EV_PER_HARTREE), (bottom, strength)):
            axes.plot(x, values, color=colours[term], linestyle=dashes)
            dots = {"edgecolors": colours[term], "linewidths": 0.7, "zorder": 3}
            if np.isfinite(weight).any():
                axes.scatter(x, values, 15, 1 - weight, cmap=_CHARACTER, vmin=0, vmax=1, **dots)
            else:
                axes.scatter(x, values, 5, colours[term], zorder=3)


def _add_keys(figure: Figure, colours: _Palette) -> None:
    if not colours:
        return
    bar = ScalarMappable(Normalize(0, 1), _CHARACTER)
    shrink = 3.0 / figure.get_figheight()
    figure.colorbar(bar, ax=figure.axes, label="double character", pad=0.02, shrink=shrink)
    keys = [Line2D([], [], color=c, label=panels.term_label(term)) for term, c in colours.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 8))
