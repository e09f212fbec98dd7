"""The paper's figures of the stretched bond: 3, S3 and S4. States bear the paper's numbers."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsma.plots.panels import ENERGY, OPEN, UNLISTED, branch, draw_dipoles, draw_pair, from_zero
from dsma.plots.sheet import Case, Panel, abscissa, curve, key, sheet, titled
from dsma.plots.style import BASIS_LOOKS, METHODS, line, plain, spelt
from dsma.reports.summaries import (
    STRONG_MIXING,
    curves,
    is_lih_bond,
    label,
    present,
    scan_names,
    size,
    values,
)
from dsma.theory.dressing.methods import DSMA
from dsma.units import EV_PER_HARTREE

_MU = r"$|\mu_{14}|$ (a.u.)"
_SOURCE, _DIFFERENCE = r"$\Omega_1$", r"$\Omega_4 - \Omega_1$"


def draw_fig3(summaries: Sequence[xr.Dataset]) -> Figure:
    def draw_states(axes: Axes, data: xr.Dataset) -> None:
        draw_pair(axes, data, "pair_energy", ["exact", "adiabatic", *_flavours(data)])
        key(axes, r"lower, $\Omega_4$", marker="o")
        key(axes, r"upper, $\Omega_5$", marker="o", **OPEN)
        _leave_out_far_state(axes, data)

    def draw_mu(axes: Axes, data: xr.Dataset) -> None:
        draw_dipoles(axes, data, ["fci", "pseudowavefunction", *_flavours(data)])
        draw_dipoles(
            axes, data, _flavours(data), "single_term", linestyle=":", marker="", **UNLISTED
        )
        key(axes, "second term alone", linestyle=":")
        _shade_region(axes, data)
        from_zero(axes)

    panels = [_RESONANCE, Panel(ENERGY, draw_states, 1.9), Panel(_MU, draw_mu, 1.9, 2)]
    return sheet(_in_basis(summaries, "aug-cc-pvdz"), panels)


def draw_fig_s4(summaries: Sequence[xr.Dataset]) -> Figure:
    def draw_mu(axes: Axes, data: xr.Dataset) -> None:
        draw_dipoles(axes, data, ["fci", "pseudowavefunction", "undressed", "adiabatic"])
        from_zero(axes)

    return sheet(_in_basis(summaries, "def2-svp"), [_RESONANCE, Panel(_MU, draw_mu, 2.2, 2)])


def draw_fig_s3(summaries: Sequence[xr.Dataset]) -> Figure:
    """FCI in each basis. It needs no functional, so the first that has a value serves."""
    systems: dict[Any, dict[str, xr.Dataset]] = {}
    for part in sorted(curves(summaries), key=size):
        bases = systems.setdefault((part.attrs["system"], *scan_names(part)), {})
        basis = label(part, "basis")
        if basis not in bases or _count_exact(part) > _count_exact(bases[basis]):
            bases[basis] = part

    def draw_energies(axes: Axes, data: xr.Dataset) -> None:
        for basis, part, look in _each_basis(data):
            _draw_resonance(axes, part, "exact", look | {"label": spelt(basis)})
        key(axes, _SOURCE)
        key(axes, _DIFFERENCE, linestyle="--")

    def draw_mu(axes: Axes, data: xr.Dataset) -> None:
        for _, part, look in _each_basis(data):
            curve(axes, part, values(part, "coupling", coupling_method="fci"), look)
        from_zero(axes)

    cases = []
    for bases in systems.values():
        statuses = xr.align(
            *(part["status"] for part in bases.values()), join="outer", fill_value="ok"
        )
        status = statuses[0].where(np.all([s.values == "ok" for s in statuses], axis=0), "failed")
        name = plain(next(iter(bases.values())).attrs.get("study", "")) + ", "
        data = xr.Dataset({"status": status}, attrs={"bases": bases})
        cases.append(Case(name * (len(systems) > 1) + "FCI", data))
    return sheet(cases, [Panel(ENERGY, draw_energies, 1.9, 2), Panel(_MU, draw_mu, 1.5)])


def _each_basis(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset, dict[str, Any]]]:
    """A costly basis may have only a few points, which straight lines would misrepresent."""
    most = max(map(_count_exact, data.attrs["bases"].values()))
    for (basis, part), look in zip(data.attrs["bases"].items(), cycle(BASIS_LOOKS)):
        sparse = 3 * _count_exact(part) < most
        yield basis, part, look | ({"linewidth": 0, "markeredgewidth": 1.1} if sparse else {})


def _count_exact(part: xr.Dataset) -> int:
    return int(np.isfinite(values(part, "coupling", coupling_method="fci")).sum())


def _in_basis(summaries: Sequence[xr.Dataset], wanted: str) -> list[Case]:
    """Each system and functional in the paper's basis, or else in its largest."""
    groups: dict[Any, list[xr.Dataset]] = {}
    for part in curves(summaries):
        group = part.attrs["system"], label(part, "xc"), *scan_names(part)
        groups.setdefault(group, []).append(part)
    return titled(
        [
            max(parts, key=lambda part: (label(part, "basis") == wanted, size(part)))
            for parts in groups.values()
        ]
    )


def _flavours(data: xr.Dataset) -> list[str]:
    """The two that the paper draws, or the third if it is the only one."""
    return present(data, "method_name", DSMA[:2]) or present(data, "method_name", DSMA)


def _draw_resonance(axes: Axes, data: xr.Dataset, method: str, look: dict[str, Any]) -> None:
    source = values(data, "source_energy", method_name=method) * EV_PER_HARTREE
    difference = branch(data, "pair_energy", method, "lower") - source
    curve(axes, data, source, look | {"linestyle": "-"})
    curve(axes, data, difference, look | {"linestyle": "--"} | UNLISTED)


def _draw_crossings(axes: Axes, data: xr.Dataset) -> None:
    for name, text, dashes in (("nu_q", r"$\nu_4$", "-"), ("nu_d", r"$2\nu_1$", "-.")):
        look = line("kohn_sham", label=f"KS {text}", linestyle=dashes)
        curve(axes, data, values(data, name) * EV_PER_HARTREE, look)
    for method in ("exact", "adiabatic"):
        _draw_resonance(axes, data, method, line(method, marker="", linewidth=1.1))
    key(axes, _SOURCE)
    key(axes, _DIFFERENCE, linestyle="--")


def _leave_out_far_state(axes: Axes, data: xr.Dataset) -> None:
    """As in the paper, DSMA₀'s upper state may lie above the frame. A note then gives its range."""
    far = branch(data, "pair_energy", "dsma0", "upper")
    far = far[np.isfinite(far)]
    drawn = np.concatenate([each.get_ydata() for each in axes.lines])
    rest = drawn[np.isfinite(drawn) & ~np.isin(drawn, far)]
    if far.size and np.ptp(rest) > 0 and far.min() > rest.max() + 0.2 * np.ptp(rest):
        axes.set_ylim(rest.min() - 0.05 * np.ptp(rest), rest.max() + 0.17 * np.ptp(rest))
        span = "–".join(dict.fromkeys(f"{energy:.1f}" for energy in (far.min(), far.max())))
        note = f"↑ upper {METHODS['dsma0'].label} state: {span} eV"
        place: dict[str, Any] = {"ha": "right", "va": "top", "transform": axes.transAxes}
        axes.text(0.97, 0.96, note, color=METHODS["dsma0"].color, fontsize=8, **place)


def _shade_region(axes: Axes, data: xr.Dataset) -> None:
    """The paper's region of strong mixing, which is LiH's alone."""
    x, (low, high) = abscissa(data), STRONG_MIXING
    if is_lih_bond(data) and x[0] < high and x[-1] > low:
        axes.axvspan(low, high, color="0.93", linewidth=0, zorder=0, label="paper's mixing region")


_RESONANCE = Panel(ENERGY, _draw_crossings, 2.0)
