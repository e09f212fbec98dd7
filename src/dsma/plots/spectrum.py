"""Broadened spectra, with sticks coloured by double character and a mark for every state."""

import io
import json
from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dsma.errors import InputError
from dsma.plots import spectrum_panels as panels
from dsma.plots.style import BLUE, GREY, METHODS, ORANGE, PAGE, RED, line, plain, save, spelt, style
from dsma.reports.summaries import scan_names
from dsma.units import EV_PER_HARTREE

FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
MOST_PANELS = 12
NAMED_FROM = 0.3  # double character

_UNKNOWN = "0.94"
_CHARACTER = LinearSegmentedColormap.from_list("character", [BLUE, ORANGE, RED])


class _Lines(NamedTuple):
    """One method's states."""

    energies: np.ndarray  # eV
    strengths: np.ndarray
    doubles: np.ndarray  # NaN where the method does not say
    terms: np.ndarray


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has chosen a backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with style():
            self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def check_format(path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(FORMATS)}.")


def plot_states(states: xr.Dataset, path: str | PathLike[str] | None, broadening: float) -> Figure:
    """Draw one molecule's states, and save them if there is a ``path``."""
    if not (isinstance(broadening, Real) and 0 < broadening < np.inf):
        raise InputError(f"broadening is {broadening!r}, and must be a positive number of eV.")
    if path is not None:
        check_format(path)
    energies = states.adiabatic_energy.values * EV_PER_HARTREE
    strengths, irreps = states.adiabatic_oscillator_strength.values, states.adiabatic_irrep.values
    spectra = {"adiabatic": _Lines(energies, strengths, np.zeros(len(energies)), irreps)}
    spectra[states.attrs["method"]] = _lines(states)
    settings, sources = (json.loads(states.attrs[key]) for key in ("settings", "input_hashes"))
    with style():
        figure = _NotebookFigure(figsize=(0.85 * PAGE, 3.4))
        ((axes, strip),) = _add_panels(figure, 1, 1, len(spectra))
        _draw_panel(axes, strip, spectra, broadening)
        level = f"{spelt(settings['xc'])}/{spelt(settings['basis'])}"
        axes.set_title(", ".join([*map(plain, sources), level]))
        _add_keys(figure, broadening)
    if path is not None:
        save(figure, [path], sources, dpi=200)
    return figure


def draw_spectrum(summary: xr.Dataset, broadening_ev: float) -> Figure:
    """A panel for each basis and functional; of a scan, for its first, middle and last points."""
    ends = {
        name: sorted({0, summary.sizes[name] // 2, summary.sizes[name] - 1})
        for name in scan_names(summary)
    }
    points, note = panels.choose(summary.isel(ends), summary.status.dims, MOST_PANELS)
    columns = 1 if len(points) <= 3 else 2
    rows = -(-len(points) // columns)
    methods = summary.sizes["method_name"]
    height = 2.1 + 0.16 * methods
    figure = Figure(figsize=(PAGE * (0.85 if columns == 1 else 1.2), 0.9 + height * rows))
    places = _add_panels(figure, len(points), columns, methods)
    for (title, point), (axes, strip) in zip(points, places, strict=True):
        spectra = {str(m): _lines(point.sel(method_name=m)) for m in point.method_name.values}
        _draw_panel(axes, strip, spectra, broadening_ev)
        axes.set_title(title)
        panels.name_failure(axes, point)
    figure.suptitle(plain(summary.attrs.get("study", "")) + note)
    _add_keys(figure, broadening_ev)
    return figure


def broaden(
    grid: np.ndarray, energies: np.ndarray, strengths: np.ndarray, fwhm: float
) -> np.ndarray:
    """Gaussians as high as their sticks, so that both can be read on one axis."""
    return 0.5 ** ((2 * (grid[:, None] - energies) / fwhm) ** 2) @ strengths


def _lines(states: xr.Dataset) -> _Lines:
    found = np.isfinite(states.energy.values)
    return _Lines(
        states.energy.values[found] * EV_PER_HARTREE,
        states.oscillator_strength.values[found],
        1 - states.singles_weight.values[found],
        states.term.values[found] if found.any() else np.array([]),
    )


def _add_panels(figure: Figure, count: int, columns: int, methods: int) -> list[tuple[Axes, Axes]]:
    """For each spectrum, its axes and the strip below them."""
    rows = -(-count // columns)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[10, methods + 0.4] * rows)
    places = (divmod(n, columns) for n in range(count))
    return [
        (figure.add_subplot(grid[2 * r, c]), figure.add_subplot(grid[2 * r + 1, c]))
        for r, c in places
    ]


def _draw_panel(axes: Axes, strip: Axes, spectra: Mapping[str, _Lines], fwhm: float) -> None:
    """Curves for all methods, sticks for the last that is not FCI, and in the strip every state."""
    spectra = {method: lines for method, lines in spectra.items() if len(lines.energies)}
    if not spectra:
        axes.set(xticks=[], yticks=[])
        strip.set_axis_off()
        return
    strip.sharex(axes)
    sticks = spectra[([method for method in spectra if method != "exact"] or ["exact"])[-1]]
    # As many adiabatic states may reach far higher, and would squeeze the dressed ones together.
    last = sticks.energies.max()
    centres = np.concatenate([lines.energies for lines in spectra.values()])
    centres = centres[centres <= last + max(0.1 * np.ptp(sticks.energies), 1.0)]
    margin = max(1.5 * fwhm, 0.04 * np.ptp(centres))
    limits = max(centres.min() - margin, 0), centres.max() + margin
    near = centres[:, None] + fwhm * np.linspace(-2, 2, 41)  # resolves lines however narrow
    grid = np.union1d(np.linspace(*limits, 600), near.clip(*limits))
    for row, (method, lines) in enumerate(spectra.items()):
        known = grid[grid <= lines.energies.max() + 1.5 * fwhm]
        curve = broaden(known, lines.energies, lines.strengths, fwhm)
        axes.plot(known, curve, **line(method, marker="", zorder=2.5 - 0.01 * row))
        visible = _Lines(*(column[lines.energies <= limits[1]] for column in lines))
        _mark(strip, visible, np.full(len(visible.energies), row))
    _draw_sticks(axes, sticks, room=0.03 * (limits[1] - limits[0]))
    for part in (axes, strip):
        part.axvspan(last, limits[1], color=_UNKNOWN, lw=0, zorder=0)
    axes.set(
        ylabel="oscillator strength", xlim=limits, ylim=(0, 1.08 * max(axes.get_ylim()[1], 1e-3))
    )
    axes.tick_params(labelbottom=False)
    strip.set(xlabel="excitation energy (eV)", ylim=(len(spectra) - 0.3, -0.7))
    strip.set_yticks(range(len(spectra)), [METHODS[method].label for method in spectra])
    strip.tick_params(axis="y", length=0)


def _colours(lines: _Lines) -> np.ndarray:
    return _CHARACTER.with_extremes(bad=GREY)(lines.doubles)


def _mark(axes: Axes, lines: _Lines, heights: np.ndarray) -> None:
    """A dot for each state, bright or dark, with the doubles on top."""
    order = np.argsort(lines.doubles)
    x, y, colours = lines.energies[order], heights[order], _colours(lines)[order]
    axes.scatter(x, y, 24, colours, edgecolors="white", linewidths=0.4, zorder=4, clip_on=False)


def _draw_sticks(axes: Axes, lines: _Lines, room: float) -> None:
    """The most doubly excited states are named first, and each name needs ``room`` in eV."""
    axes.vlines(lines.energies, 0, lines.strengths, _colours(lines).tolist(), lw=1.4, zorder=3)
    _mark(axes, lines, lines.strengths)
    named: list[float] = []
    for n in np.argsort(-lines.doubles, kind="stable"):
        x = lines.energies[n]
        if lines.doubles[n] >= NAMED_FROM and all(abs(x - other) > room for other in named):
            named.append(x)
            label, at = panels.term_label(lines.terms[n]), (x, lines.strengths[n])
            axes.annotate(label, at, (0, 5), textcoords="offset points", ha="center", size=8)


def _add_keys(figure: Figure, fwhm: float) -> None:
    curves = {str(curve.get_label()): curve for axes in figure.axes for curve in axes.lines}
    if not curves:
        return
    keys = {**curves, "beyond the last stick": Patch(color=_UNKNOWN)}
    bar = ScalarMappable(Normalize(0, 1), _CHARACTER)
    shrink = min(1.0, 3.4 / figure.get_figheight())
    figure.colorbar(bar, ax=figure.axes, label="double character", pad=0.02, shrink=shrink)
    figure.legend(
        keys.values(),
        keys,
        loc="outside lower center",
        ncols=min(len(keys), 4),
        title=f"Gaussian lines, {fwhm:g} eV wide at half height",
        title_fontsize=8,
    )
