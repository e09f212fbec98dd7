"""The paper's claims about LiH's resonance and its basis sets (Figures 3, S3 and S4)."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from dsma.paper.lih import (
    MAIN,
    PLUS_D,
    REGION,
    SMALL,
    SPELLING,
    all_bases,
    dipole,
    lih,
    omega_1,
    omega_4,
    require_span,
)
from dsma.paper.verdicts import NAMES, Claim, Curves, Finding, Untestable, finite, listed, need
from dsma.reports.summaries import STRONG_MIXING, crossings, scan_values, size

RESONANCE, AROUND = 2.6, 0.2  # Å
RESOLVED = 0.01  # Å; a coarser scan can step over a narrow pole
SEARCHED = (RESONANCE - AROUND, STRONG_MIXING[1])
CONVERGED = 0.05  # of the largest |μ₁₄|
_BEYOND_DOUBLE_ZETA = re.compile(r"(d-)?aug-cc-p(w?c)?v\(?[tq56]")
_DIPOLES = ("fci", "pseudowavefunction", "undressed")


def _zeros(data: xr.Dataset, gap: np.ndarray) -> list[float]:
    r, gap = finite(scan_values(data), gap)
    if not (found := crossings(r, gap)):
        require_span(r, SEARCHED)
    return found


def _resonance(data: xr.Dataset, method: str) -> float:
    """Where Ω₄ = 2Ω₁, nearest to the paper's value; infinite if nowhere."""
    found = _zeros(data, omega_4(data, method) - 2 * omega_1(data, method))
    return min(found, key=lambda r: abs(r - RESONANCE), default=np.inf)


def _places(places: dict[str, float]) -> str:
    return listed(places, ".2f", "Å").replace("inf", "nowhere")


def _kohn_sham_crossing(curves: Curves, basis: str) -> list[float]:
    data = lih(curves, basis)
    return _zeros(data, need(data, "nu_q") - need(data, "nu_d"))


def _where(found: list[float]) -> str:
    return ", ".join(f"{r:.2f} Å" for r in found) or "nowhere"


def _crosses_in_region(curves: Curves) -> Finding:
    found = _kohn_sham_crossing(curves, MAIN)
    inside = any(STRONG_MIXING[0] <= r <= STRONG_MIXING[1] for r in found)
    return Finding(_where(found), [bool(found), inside])


def _crosses(curves: Curves) -> Finding:
    found = _kohn_sham_crossing(curves, SMALL)
    return Finding(_where(found), [bool(found)])


def _resonance_place(curves: Curves) -> Finding:
    places = {method: _resonance(lih(curves, SMALL), method) for method in ("adiabatic", "exact")}
    return Finding(_places(places), [abs(r - RESONANCE) <= AROUND for r in places.values()])


def _resonance_moves(curves: Curves) -> Finding:
    methods = ("adiabatic", "exact")
    small, main = ({m: _resonance(lih(curves, b), m) for m in methods} for b in (SMALL, MAIN))
    value = f"{SPELLING[MAIN]}: {_places(main)}; {SPELLING[SMALL]}: {_places(small)}"
    return Finding(value, [abs(main[m] - RESONANCE) < abs(small[m] - RESONANCE) for m in methods])


def _diverges(curves: Curves, basis: str) -> Finding:
    data = lih(curves, basis)
    pole = _resonance(data, "adiabatic")
    r, mu, tame = finite(
        scan_values(data), dipole(data, "adiabatic"), dipole(data, "pseudowavefunction")
    )
    if np.isinf(pole):
        return Finding("There is no resonance", [False])
    near = np.abs(r - pole) <= AROUND
    r, mu, tame = r[near], mu[near], tame[near]
    if not (np.abs(r - pole) <= RESOLVED).any():
        raise Untestable(f"a point within {RESOLVED} Å of the resonance at {pole:.3f} Å")
    peak, after = int(np.argmax(mu)), int(np.searchsorted(r, pole))
    value = f"{mu[peak]:.1f} a.u. at {r[peak]:g} Å, against {tame.max():.2f} a.u.; "
    value += f"resonance at {pole:.2f} Å"
    return Finding(value, [peak in (after - 1, after), mu[peak] > 3 * tame.max()])


def _undressed_trend(curves: Curves) -> Finding:
    data = lih(curves, SMALL)
    r, mu, exact = finite(scan_values(data), dipole(data, "undressed"), dipole(data, "fci"))
    require_span(r, SEARCHED)
    ratio, correlation = mu.max() / exact.max(), np.corrcoef(mu, exact)[0, 1]
    return Finding(f"{ratio:.2f}; {correlation:.3f}", [ratio <= 2, correlation >= 0.9])


def _undressed_sides(curves: Curves) -> Finding:
    data = lih(curves, SMALL)
    pole = _resonance(data, "adiabatic")
    r, error = finite(scan_values(data), dipole(data, "undressed") - dipole(data, "fci"))
    left, right = error[r < pole - AROUND], error[r > pole + AROUND]
    if not (left.size and right.size):
        raise Untestable(f"points more than {AROUND} Å from the resonance, on both sides")
    means = {"left": left.mean(), "right": right.mean()}
    value = f"{listed(means, '+.2f', 'a.u.')}; too small at {(right < 0).sum()} of the "
    value += f"{right.size} points on the right"
    return Finding(value, [means["left"] > 0, means["right"] < 0])


def _change(
    old: xr.Dataset, new: xr.Dataset, read: Callable[[xr.Dataset, str], np.ndarray], method: str
) -> float:
    """The largest change at the bond lengths that both have, over the largest new value."""
    _, i, j = np.intersect1d(scan_values(old), scan_values(new), return_indices=True)
    before, after = finite(read(old, method)[i], read(new, method)[j])
    return float(np.abs(after - before).max() / np.abs(after).max())


def _sensitivity(curves: Curves) -> Finding:
    old, new = lih(curves, SMALL), lih(curves, MAIN)
    changes = {}
    for method in _DIPOLES:
        states = "exact" if method == "fci" else "adiabatic"
        energy = max(_change(old, new, read, states) for read in (omega_1, omega_4))
        changes[NAMES[method]] = _change(old, new, dipole, method), energy
    value = "; ".join(f"{name} {mu:.0%} against {e:.0%}" for name, (mu, e) in changes.items())
    return Finding(value, [mu > energy for mu, energy in changes.values()])


def _plus_d(curves: Curves) -> Finding:
    old, new = lih(curves, MAIN), lih(curves, PLUS_D)
    change = _change(old, new, dipole, "fci")
    value = f"{change:.1%}, with {size(old):.0f} and {size(new):.0f} orbitals"
    return Finding(value, [change <= CONVERGED])


def _converged(curves: Curves) -> Finding:
    old = lih(curves, MAIN)
    larger = {b: data for b, data in all_bases(curves).items() if _BEYOND_DOUBLE_ZETA.match(b)}
    if not larger:
        raise Untestable(
            f"aug-cc-pVTZ, as in examples/basis-convergence.yaml. {SPELLING[PLUS_D]} is still "
            "double zeta, so agreeing with it proves no convergence"
        )
    basis = max(larger, key=lambda name: size(larger[name]))
    changes = {method: _change(old, larger[basis], dipole, method) for method in _DIPOLES}
    value = f"{listed(changes, '.1%')} (to {basis})"
    return Finding(value, [change <= CONVERGED for change in changes.values()])


_CHANGE = "Largest change of μ₁₄ over the scan, as a share of its largest value"

CLAIMS = [
    Claim(
        "R1",
        "In aug-cc-pVDZ the Kohn–Sham double crosses the single, where the states mix strongly",
        "Where 2ν₁ = ν₄",
        f"They cross; and do so in {REGION}",
        _crosses_in_region,
    ),
    Claim("R2", "They cross in def2-SVP too", "Where 2ν₁ = ν₄", "They cross", _crosses),
    Claim(
        "R3",
        f"In def2-SVP the resonance lies near {RESONANCE} Å",
        "Where Ω₄ = 2Ω₁",
        f"Within {AROUND} Å of it, for adiabatic TDDFT and for FCI",
        _resonance_place,
    ),
    Claim(
        "R4",
        f"In aug-cc-pVDZ it lies nearer still to {RESONANCE} Å",
        "Where Ω₄ = 2Ω₁",
        "Nearer than in def2-SVP, for adiabatic TDDFT and for FCI",
        _resonance_moves,
    ),
    *(
        Claim(
            key,
            f"Adiabatic μ₁₄ diverges at the resonance, in {SPELLING[basis]}",
            f"Its largest value within {AROUND} Å of it, against the pseudo-wavefunction's",
            "It lies at a point next to the resonance; it is over three times as large",
            partial(_diverges, basis=basis),
        )
        for key, basis in (("R5", SMALL), ("R6", MAIN))
    ),
    Claim(
        "R7",
        "The undressed form (Eq. 15 with G = 1) stays finite and follows FCI, in def2-SVP",
        "Its largest value over FCI's; its correlation with FCI along the scan",
        "At most 2; at least 0.9",
        _undressed_trend,
    ),
    Claim(
        "R8",
        "It is too large left of the resonance and too small right of it",
        f"Mean signed error against FCI, more than {AROUND} Å from the adiabatic resonance",
        "Positive on the left; negative on the right",
        _undressed_sides,
    ),
    Claim(
        "R9",
        "μ₁₄ depends on the basis more than the energies do",
        f"{_CHANGE}, from def2-SVP to aug-cc-pVDZ, against the same for Ω₁ or Ω₄",
        "μ₁₄'s is larger, for each method",
        _sensitivity,
    ),
    Claim(
        "R10",
        "FCI's μ₁₄ hardly changes from aug-cc-pVDZ to aug-cc-pVDPDZ (both double zeta)",
        _CHANGE,
        f"At most {CONVERGED:.0%}",
        _plus_d,
    ),
    Claim(
        "R11",
        "μ₁₄ is converged in aug-cc-pVDZ",
        f"{_CHANGE}, on going to an augmented basis of at least triple zeta",
        f"At most {CONVERGED:.0%}, for each method",
        _converged,
    ),
]
