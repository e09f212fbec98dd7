"""Transient absorption as experimentalists draw it: a map, spectra, and kinetic traces."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Rectangle

from dsma.plots.axis import Axis
from dsma.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INDIGO,
    ORANGE,
    PAGE,
    RED,
    SKY,
    plain,
    with_error,
)
from dsma.storage.record import Record
from dsma.units import EV_PER_HARTREE

if TYPE_CHECKING:
    from dsma.inputs.measured.transient import MeasuredTransient

log = logging.getLogger(__name__)

HEIGHT, MEASURED_HEIGHT = 5.6, 2.3  # inches
MOST_SPECTRA = 4
_VISIBLE, _BAND = 0.05, 0.15  # of the largest signal: what is shown, and what gets a trace
_FAINTEST = 0.2  # of the same: the least that may have the full colour, so that noise stays pale
_STRAY = 0.005  # the share of a measurement's values that may lie beyond its scale
_INFRARED = 1.24  # eV, or 1000 nm; wavelengths have no end
_SIGNAL = r"$\Delta\varepsilon$ (L mol$^{-1}$ cm$^{-1}$)"
_DELAYS, _TRACES = (INDIGO, SKY, ORANGE, RED), (BLUE, GREEN, ORANGE, RED)
_PARTS = {
    "bleach": ("ground-state bleach", BLUE, "--"),
    "emission": ("stimulated emission", GREEN, "-."),
    "absorption": ("absorption of excited\nor hot molecules", RED, ":"),
}
_UNKNOWN: dict[str, Any] = {
    "facecolor": "0.93",
    "edgecolor": "0.7",
    "hatch": "////",
    "linewidth": 0,
}


class Transient(NamedTuple):
    """``spectra`` are those of ``transient_spectra``. Energies are in eV here."""

    spectra: Record
    axis: Axis
    measured: MeasuredTransient | None = None

    @property
    def energies(self) -> np.ndarray:
        return self.spectra["probe_energy"] * EV_PER_HARTREE

    @property
    def known(self) -> float:
        return self.spectra["probe_known_up_to"] * EV_PER_HARTREE

    @property
    def span(self) -> tuple[float, float]:
        """What can be seen, and a strip of what is not known."""
        sizes = np.abs(np.nan_to_num(self.spectra["probe_signal"])).max(axis=0)
        low, high = self.energies[np.argmax(sizes >= _VISIBLE * sizes.max())], self.energies[-1]
        low = max(low - 0.2, min(high / 4, _INFRARED) if self.axis.unit == "nm" else 0)
        if self.measured:
            ends = self.measured.energies[[0, -1]] * EV_PER_HARTREE
            low, high = min(low, ends[0]), max(high, ends[1])
        if self.axis.range:
            return self.axis.span(low, high)
        near, far = self.axis.at([high, low])
        beyond = near - 0.05 * (far - near)
        return low, float(self.axis.energy_at(max(beyond, 0.8 * near)))

    @property
    def shown(self) -> np.ndarray:
        """The signal within the span, and zero elsewhere."""
        low, high = self.span
        within = (low <= self.energies) & (self.energies <= high)
        return np.nan_to_num(self.spectra["probe_signal"]) * within

    @property
    def top(self) -> float:
        return float(np.abs(self.shown).max()) or 1.0

    @property
    def measured_shown(self) -> np.ndarray:
        """The measured signal within the span, in its own unit, and zero elsewhere."""
        assert self.measured
        energies, (low, high) = self.measured.energies * EV_PER_HARTREE, self.span
        return np.nan_to_num(self.measured.signal) * ((low <= energies) & (energies <= high))

    @property
    def scale(self) -> float:
        """The factor that makes the measurement's largest values those of the prediction."""
        assert self.measured
        theirs = _largest(np.abs(self.measured_shown)) or _largest(np.abs(self.measured.signal))
        return (_largest(np.abs(self.shown)) or 1.0) / theirs

    def scaled_measurement(self) -> np.ndarray:
        assert self.measured
        return self.scale * self.measured.signal

    def colours(self, *, of_measurement: bool = False) -> TwoSlopeNorm:
        """Each sign has its own scale, since the bleach often dwarfs the other bands."""
        if of_measurement:
            less, more = (_largest(sign * self.scale * self.measured_shown) for sign in (-1, 1))
        else:
            less, more = -self.shown.min(), self.shown.max()
        least = _FAINTEST * self.top
        return TwoSlopeNorm(0, -max(less, least), max(more, least))


def _largest(values: np.ndarray) -> float:
    """Of the positive values, apart from a few stray ones, as from scattered light; or else 0."""
    positive = values[values > 0]
    return float(np.quantile(positive, 1 - _STRAY)) if positive.size else 0.0


def transient_height(transient: Transient) -> float:
    has_map = transient.measured is not None and transient.measured.delays is not None
    return HEIGHT + MEASURED_HEIGHT * has_map


def draw_transient(transient: Transient, into: FigureBase | None = None) -> FigureBase:
    sheet = into or Figure(figsize=(1.15 * PAGE, transient_height(transient)))
    measured, two = transient.measured, transient_height(transient) > HEIGHT
    rows = [["map", "traces"], *[["measured", "traces"]] * two, ["spectra", "parts"]]
    places: Any = sheet.subplot_mosaic(rows, width_ratios=[1.45, 1])  # type: ignore[arg-type]
    draw_map(places["map"], transient)
    if measured and not transient.measured_shown.any():
        log.warning("%s has no signal in the range shown.", measured.name)
    if measured and measured.delays is not None:
        values = transient.scaled_measurement()
        energies = measured.energies * EV_PER_HARTREE
        mesh = _draw_cells(places["measured"], transient, energies, measured.delays, values)
        mesh.set_norm(transient.colours(of_measurement=True))
        _draw_bar(places["measured"], mesh, "scaled")
        places["measured"].set_title(f"measured: {plain(measured.name)} ({measured.reading})")
    draw_spectra(places["spectra"], transient)
    _draw_traces(places["traces"], transient)
    _draw_parts(places["parts"], transient)
    return sheet


def draw_map(axes: Axes, transient: Transient, bar: str = "right") -> None:
    spectra = transient.spectra
    values = spectra["probe_signal"]
    mesh = _draw_cells(axes, transient, transient.energies, spectra["probe_time"], values)
    mesh.set_norm(transient.colours())
    _draw_bar(axes, mesh, _SIGNAL, bar)
    axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_UNKNOWN))
    about = f"lines of {spectra['line_width'] * EV_PER_HARTREE:.3g} eV"
    if pulses := spectra["cross_correlation"]:
        about += f", cross-correlation {pulses:g} fs"
    axes.set_title(f"{about}; hatched: unknown")
    sizes = np.abs(np.nan_to_num(values)).max(axis=0)
    transient.axis.say_if_outside(axes, transient.axis.at(transient.energies[sizes > 0]))


def draw_spectra(axes: Axes, transient: Transient) -> None:
    """At a few delays after the pump, with their standard errors."""
    spectra, measured = transient.spectra, transient.measured
    for row, colour in zip(_chosen_delays(spectra), _DELAYS, strict=False):
        delay = spectra["probe_time"][row]
        mean, error = (spectra[f"probe_signal{end}"][row] for end in ("", "_error"))
        places = transient.axis.at(transient.energies)
        with_error(axes, places, mean, error, colour, label=f"{delay:g} fs")
        if measured and measured.delays is not None:
            nearby = [
                np.interp(delay, measured.delays, each, np.nan, np.nan)
                for each in transient.scaled_measurement().T
            ]
            _beneath(axes, transient.axis.at(measured.energies * EV_PER_HARTREE), nearby, colour)
    if measured and measured.delays is None:
        places = transient.axis.at(measured.energies * EV_PER_HARTREE)
        name = f"{plain(measured.name)}\n({measured.reading}, scaled)"
        look: dict[str, Any] = {"facecolor": "0.85", "edgecolor": GREY, "lw": 0.6, "zorder": 0.5}
        axes.fill_between(places, transient.scaled_measurement()[0], label=name, **look)
    elif measured:
        _beneath(axes, [], [], GREY, "measured, scaled")
    _over_energy(axes, transient)
    axes.legend(title="± standard error", title_fontsize=7, fontsize=7, ncols=2)


def _draw_cells(
    axes: Axes,
    transient: Transient,
    energies: np.ndarray,
    delays: np.ndarray,
    values: np.ndarray,
) -> QuadMesh:
    """Each delay fills the times that are nearest to it. A sharp pump divides them at 0."""
    edges, sharp = _edges(delays), not transient.spectra["cross_correlation"]
    if sharp and delays is transient.spectra["probe_time"]:
        edges[np.searchsorted(delays, 0)] = 0
    if not delays[-1] and len(delays) > 1:
        edges[-1] = _last_edge(delays)
    places = transient.axis.at(_edges(energies))
    mesh = axes.pcolormesh(places, edges, values, cmap="RdBu_r", rasterized=True)
    limits = sorted(transient.axis.at(transient.span))
    axes.set(xlabel=transient.axis.label("probe energy"), ylabel="delay (fs)", xlim=limits)
    _scale_delays(axes, "y", transient.spectra["probe_time"])
    return mesh


def _draw_bar(axes: Axes, mesh: QuadMesh, label: str, side: str = "right") -> None:
    """Its lengths are in proportion to the signal, which shows that the two scales differ."""
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, location=side, pad=0.02)
    if side == "right":
        bar.ax.set_yscale("linear")
    else:
        bar.ax.set_xscale("linear")
        ends = np.array(mesh.get_clim())  # long numbers have room only near the ends and at 0
        units = 10 ** np.floor(np.log10(np.abs(ends)))
        bar.set_ticks(sorted([0, *np.trunc(ends / units) * units]))


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    return np.r_[centres[0], (centres[1:] + centres[:-1]) / 2, centres[-1]]


def _last_edge(delays: np.ndarray) -> float:
    """If the last delay is 0, it needs room after the pump."""
    return float(_edges(delays)[-1] or -delays[0] / 2)


def _scale_delays(axes: Axes, side: str, delays: np.ndarray) -> None:
    """Logarithmic from the first steps on, if the later ones are far longer."""
    steps = np.diff(later := delays[delays >= 0])
    if len(steps) > 3 and steps[-1] > 15 * steps[0]:
        getattr(axes, f"set_{side}scale")("symlog", linthresh=later[3])
        ticks = np.r_[0, np.outer(10.0 ** np.arange(6), [1, 3]).ravel()]
        ticks = ticks[(ticks == 0) | (ticks >= later[3] / 4)]
        getattr(axes, f"set_{side}ticks")(ticks, [f"{tick:g}" for tick in ticks])
        getattr(axes, f"set_{side}ticks")([], minor=True)
    axes.set(**{f"{side}lim": (_edges(delays)[0], _last_edge(delays))})


def _chosen_delays(spectra: Record) -> np.ndarray:
    rows = np.flatnonzero(
        (spectra["probe_time"] >= 0) & np.isfinite(spectra["probe_emission"][:, 0])
    )
    return rows[np.unique(np.linspace(0, len(rows) - 1, MOST_SPECTRA).round().astype(int))]


def _traced(transient: Transient) -> list[int]:
    """The peaks of the strongest bands, at the first delay and at the last."""
    first, last = transient.shown[_chosen_delays(transient.spectra)[[0, -1]]]
    apart, columns = 1.2 * transient.spectra["line_width"] * EV_PER_HARTREE, list[int]()
    vanishing = np.minimum(transient.shown.min(axis=0) - np.minimum(last, 0), 0)
    for curve in (-first, last, -vanishing, first, -last):
        column = int(curve.argmax())
        distances = np.abs(transient.energies[columns] - transient.energies[column])
        if curve[column] > _BAND * transient.top / 3 and (distances > apart).all():
            columns.append(column)
    return sorted(columns[: len(_TRACES)])


def _draw_traces(axes: Axes, transient: Transient) -> None:
    spectra, measured, delays = (
        transient.spectra,
        transient.measured,
        transient.spectra["probe_time"],
    )
    for column, colour in zip(_traced(transient), _TRACES, strict=False):
        energy = transient.energies[column]
        mean, error = (spectra[f"probe_signal{end}"][:, column] for end in ("", "_error"))
        label = transient.axis.text(energy)
        times, marked = delays, np.arange(len(delays))
        if delays[0] < 0 and not spectra["cross_correlation"]:  # nothing happens before the pump
            first = np.searchsorted(delays, 0)
            added = [0, np.nan] if delays[first] else [0]  # the rise was not computed
            times, mean, error = (np.insert(each, first, added) for each in (delays, mean, error))
            marked += len(added) * (marked >= first)
        look = {"marker": "o", "markersize": 2, "markevery": marked.tolist()}
        with_error(axes, times, mean, error, colour, label=label, **look)
        if measured and measured.delays is not None:
            at = energy / EV_PER_HARTREE, measured.energies
            trace = [np.interp(*at, row, np.nan, np.nan) for row in transient.scaled_measurement()]
            _beneath(axes, measured.delays, trace, colour)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel="delay (fs)", ylabel=_SIGNAL)
    _scale_delays(axes, "x", delays)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=7, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))


def _draw_parts(axes: Axes, transient: Transient) -> None:
    """At the delay when the emission has lost about half of its area, or else the last one."""
    spectra, places = transient.spectra, transient.axis.at(transient.energies)
    rows = np.flatnonzero(
        (spectra["probe_time"] >= 0) & np.isfinite(spectra["probe_emission"][:, 0])
    )
    areas = -spectra["probe_emission"][rows].sum(axis=1)
    row = rows[np.abs(areas - areas.max() / 2).argmin()]
    for name, (label, colour, dashes) in _PARTS.items():
        axes.plot(places, spectra[f"probe_{name}"][row], color=colour, ls=dashes, label=label)
    axes.plot(places, spectra["probe_signal"][row], color="0.8", lw=3, zorder=1, label="sum")
    _over_energy(axes, transient)
    axes.legend(title=f"at {spectra['probe_time'][row]:g} fs", title_fontsize=7, fontsize=7)


def _beneath(axes: Axes, x: Any, y: Any, colour: str, label: str = "") -> None:
    axes.plot(x, y, color=colour, linewidth=2.5, alpha=0.3, zorder=0.5, label=label)


def _over_energy(axes: Axes, transient: Transient) -> None:
    axis, (low, high) = transient.axis, transient.span
    if transient.known < high:
        axes.axvspan(*axis.at([max(transient.known, low), high]), zorder=0, **_UNKNOWN)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel=axis.label("probe energy"), ylabel=_SIGNAL)
    axes.set_xlim(*sorted(axis.at([low, high])))
