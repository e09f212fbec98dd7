"""The paper's claims about the one-dimensional model (Figures 1, S1 and S2)."""

import numpy as np
import xarray as xr

from dsma.paper.verdicts import (
    NAMES,
    SUM_RULE,
    Claim,
    Curves,
    Finding,
    Untestable,
    finite,
    flavours,
    listed,
    mean_errors,
    need,
    pair,
    splitting,
    sum_rule_misses,
)
from dsma.reports.summaries import scan_values
from dsma.theory.dressing.methods import DSMA, DSPA

SMALL_GAMMA = 0.1
CLOSE = 0.1  # of the exact splitting, which is the scale of Figure 1a
ROUNDING = 1e-10


def _model(curves: Curves) -> xr.Dataset:
    if not curves:
        raise Untestable("a study of the model that lists fig1, figS1 or figS2")
    return curves[0]


def _twins(data: xr.Dataset) -> dict[str, str]:
    """Each DSPA flavour that has its DSMA counterpart."""
    singles, twins = flavours(data, DSPA), dict(zip(DSPA, DSMA, strict=True))
    if found := {dspa: twins[dspa] for dspa in singles if twins[dspa] in flavours(data, DSMA)}:
        return found
    raise Untestable("DSMA and DSPA of the same flavour")


def _errors(data: xr.Dataset, name: str, methods: list[str]) -> dict[str, float]:
    return mean_errors({m: pair(data, name, m) for m in methods}, pair(data, name, "exact"))


def _share_of_splitting(data: xr.Dataset, method: str, other: str) -> np.ndarray:
    gap = np.abs(pair(data, "pair_energy", method) - pair(data, "pair_energy", other))
    return finite(gap / splitting(data, "exact"))[0]


def _mixing(curves: Curves) -> Finding:
    data = _model(curves)
    ratio = np.abs(need(data, "nu_d") - need(data, "nu_q")) / need(data, "abs_hqd")
    gamma, ratio, g2 = finite(scan_values(data), ratio, pair(data, "pair_g2", "exact").min(axis=0))
    if gamma[0] > SMALL_GAMMA:
        raise Untestable(f"a point with γ ≤ {SMALL_GAMMA}")
    value = f"{ratio[0]:.2f}; {g2[0]:.2f} (γ = {gamma[0]:g})"
    return Finding(value, [ratio[0] < 1, g2[0] >= 0.25])


def _dsma_sum(curves: Curves) -> Finding:
    data = _model(curves)
    misses = sum_rule_misses(data, flavours(data, DSMA))
    # Rounding errors differ from machine to machine, and the table should not.
    worst = max(misses.values())
    value = f"below {ROUNDING:g}" if worst < ROUNDING else listed(misses, ".1e")
    return Finding(value, [miss < ROUNDING for miss in misses.values()])


def _dspa_sum(curves: Curves) -> Finding:
    data = _model(curves)
    misses = sum_rule_misses(data, flavours(data, DSPA))
    return Finding(listed(misses, ".3f"), [miss > SUM_RULE for miss in misses.values()])


def _exact_sum(curves: Curves) -> Finding:
    data = _model(curves)
    miss = np.abs(finite(pair(data, "pair_g2", "exact").sum(axis=0))[0] - 1)
    value = f"largest {miss.max():.3f}, mean {miss.mean():.3f}"
    return Finding(value, [miss.max() <= SUM_RULE, miss.mean() <= SUM_RULE])


def _twin_energies(curves: Curves) -> Finding:
    data = _model(curves)
    gaps = {s: _share_of_splitting(data, s, m).max() for s, m in _twins(data).items()}
    return Finding(listed(gaps, ".1%"), [gap <= CLOSE for gap in gaps.values()])


def _dsma0_best(curves: Curves, name: str, unit: str) -> Finding:
    errors = _errors(_model(curves), name, list(DSMA))
    return Finding(listed(errors, ".4f", unit), [errors["dsma0"] < errors[m] for m in DSMA[1:]])


def _dsma0_close(curves: Curves) -> Finding:
    share = _share_of_splitting(_model(curves), "dsma0", "exact")
    value = f"largest {share.max():.1%}, mean {share.mean():.1%}"
    return Finding(value, [share.max() <= CLOSE, share.mean() <= CLOSE])


def _beats_adiabatic(curves: Curves) -> Finding:
    data = _model(curves)
    exact = pair(data, "pair_g2", "exact")
    found = {method: pair(data, "pair_g2", method) for method in flavours(data, DSMA)}
    errors = mean_errors(found | {"adiabatic": 1.0 * (exact == exact.max(axis=0))}, exact)
    return Finding(listed(errors, ".3f"), [errors[m] <= errors["adiabatic"] / 2 for m in found])


def _beats_dspa(curves: Curves) -> Finding:
    data = _model(curves)
    errors = [_errors(data, "pair_g2", [m, s]) for s, m in _twins(data).items()]
    pairs = [list(error.values()) for error in errors]
    checks = [check for dsma, dspa in pairs for check in (dsma < dspa, dsma <= dspa / 2)]
    return Finding("; ".join(listed(error, ".3f") for error in errors), checks)


_SUM = "Largest |G₁² + G₂² − 1| over γ"
_MEAN_G2 = "Mean absolute error of G², over γ and both states"
_BEST = f"{NAMES['dsma0']}'s is below each other flavour's"

CLAIMS = [
    Claim(
        "M1",
        "At small γ the Kohn–Sham double is nearly degenerate with the single, and they mix "
        "strongly",
        "At the smallest γ: |ν_d − ν_q| / |H_qd|; the smaller exact G²",
        "Below 1; at least 0.25",
        _mixing,
    ),
    Claim("M2", "DSMA obeys the sum rule", _SUM, f"Below {ROUNDING:g} for each flavour", _dsma_sum),
    Claim("M3", "DSPA breaks the sum rule", _SUM, f"Above {SUM_RULE} for each flavour", _dspa_sum),
    Claim(
        "M4",
        "The two exact states obey the sum rule",
        "|G₁² + G₂² − 1| over γ, with x² as the probe",
        f"The largest, and the mean, are at most {SUM_RULE}",
        _exact_sum,
    ),
    Claim(
        "M5",
        "DSMA and DSPA of one flavour give nearly the same energies",
        "Largest difference, as a share of the exact splitting",
        f"At most {CLOSE:.0%} for each flavour",
        _twin_energies,
    ),
    Claim(
        "M6",
        "DSMA₀ is the best flavour in energy",
        "Mean absolute error, over γ and both states",
        _BEST,
        lambda curves: _dsma0_best(curves, "pair_energy", "Ha"),
    ),
    Claim(
        "M7",
        "DSMA₀'s energies are nearly exact",
        "Absolute error, as a share of the exact splitting",
        f"The largest, and the mean, are at most {CLOSE:.0%}",
        _dsma0_close,
    ),
    Claim(
        "M8",
        "DSMA₀ is the best flavour in G²",
        _MEAN_G2,
        _BEST,
        lambda curves: _dsma0_best(curves, "pair_g2", ""),
    ),
    Claim(
        "M9",
        "Every DSMA flavour gives a much better G² than the adiabatic 1 and 0",
        f"{_MEAN_G2}; the adiabatic 1 goes to the stronger exact state",
        "At most half the adiabatic error, for each flavour",
        _beats_adiabatic,
    ),
    Claim(
        "M10",
        "DSMA gives a much better G² than DSPA",
        _MEAN_G2,
        "For each flavour: below DSPA's error; at most half of it",
        _beats_dspa,
    ),
]
