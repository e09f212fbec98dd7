"""The paper's claims about the ¹D pair of beryllium (Figure 2)."""

from functools import partial

import numpy as np
import xarray as xr

from dsma.paper.verdicts import (
    SUM_RULE,
    Claim,
    Curves,
    Finding,
    Untestable,
    flavours,
    listed,
    need,
    pair,
    splitting,
    sum_rule_misses,
)
from dsma.reports.summaries import label, size, values
from dsma.theory.dressing.methods import DSMA, DSPA
from dsma.units import EV_PER_HARTREE

SINGLES_WEIGHT, ROUGHLY = 0.3, 0.1  # the paper's "roughly 30%"


def beryllium(curves: Curves) -> xr.Dataset:
    """The paper names the functional but no basis, so the largest basis stands for it."""
    atoms = [c for c in curves if c.attrs["system"].symbols == ("Be",) and label(c, "xc") == "pbe"]
    if not atoms:
        raise Untestable("a study of Be with PBE that lists fig2")
    return max(atoms, key=size)


def _target(data: xr.Dataset, against: str) -> np.ndarray:
    """The two energies in eV, from FCI or from the study's `reference`."""
    if against == "exact":
        return pair(data, "pair_energy", "exact") * EV_PER_HARTREE
    if "reference_energy" not in data:
        raise Untestable("`reference: energies_ev` in the study")
    return np.sort(data["reference_energy"].values) * EV_PER_HARTREE


def _lower_g2(data: xr.Dataset, methods: list[str]) -> dict[str, float]:
    return {method: float(pair(data, "pair_g2", method)[0]) for method in methods}


def _overestimated(curves: Curves, against: str) -> Finding:
    data = beryllium(curves)
    target = float(np.ptp(_target(data, against)))
    found = {m: float(splitting(data, m)) * EV_PER_HARTREE for m in flavours(data, DSMA)}
    checks = [value > target for value in found.values()]
    return Finding(listed(found | {against: target}, ".2f", "eV"), checks)


def _nearer_upper(curves: Curves, against: str) -> Finding:
    data = beryllium(curves)
    energy = need(data, "pair_energy", method_name="adiabatic", branch="lower") * EV_PER_HARTREE
    lower, upper = np.abs(_target(data, against) - energy)
    return Finding(
        listed({"to the upper": upper, "to the lower": lower}, ".2f", "eV"), [upper < lower]
    )


def _thirty_percent(curves: Curves) -> Finding:
    g2 = _lower_g2(beryllium(curves), ["dsma0", "dsmas"])
    return Finding(listed(g2, ".3f"), [abs(g - SINGLES_WEIGHT) <= ROUGHLY for g in g2.values()])


def _dsmas_nearest(curves: Curves) -> Finding:
    data = beryllium(curves)
    target = float(np.nan_to_num(values(data, "reference_singles_weight"), nan=SINGLES_WEIGHT))
    errors = {m: abs(g2 - target) for m, g2 in _lower_g2(data, ["dsma0", "dsmas"]).items()}
    value = f"{listed(errors, '.3f')} (from {target:.3f})"
    return Finding(value, [errors["dsmas"] < errors["dsma0"]])


def _dspa_wrong(curves: Curves) -> Finding:
    data = beryllium(curves)
    g2 = _lower_g2(data, flavours(data, DSPA))
    return Finding(listed(g2, ".3f"), [abs(g - SINGLES_WEIGHT) > ROUGHLY for g in g2.values()])


def _dspa_sum(curves: Curves) -> Finding:
    data = beryllium(curves)
    misses = sum_rule_misses(data, flavours(data, DSPA))
    return Finding(listed(misses, ".3f"), [miss > SUM_RULE for miss in misses.values()])


_TARGETS = {"exact": "FCI", "experiment": "experiment"}
_ROUGHLY = f"{SINGLES_WEIGHT} ± {ROUGHLY}"

CLAIMS = [
    *(
        Claim(
            f"B{number}",
            f"DSMA overestimates the splitting, against {name}",
            "Upper less lower energy",
            f"Above that of {name}, for each flavour",
            partial(_overestimated, against=against),
        )
        for number, (against, name) in enumerate(_TARGETS.items(), 1)
    ),
    *(
        Claim(
            f"B{number}",
            f"The adiabatic state is nearer the upper state, of {name}",
            "Distance in energy to each state",
            "That to the upper is smaller",
            partial(_nearer_upper, against=against),
        )
        for number, (against, name) in enumerate(_TARGETS.items(), 3)
    ),
    Claim(
        "B5",
        "DSMA₀ and DSMAs give the lower state about 30% singles character",
        "The lower state's G²",
        f"Within {_ROUGHLY}, for each",
        _thirty_percent,
    ),
    Claim(
        "B6",
        "DSMAs is the nearer of the two",
        f"Distance of G² from the published singles weight, or else from {SINGLES_WEIGHT}",
        "DSMAs's is smaller",
        _dsmas_nearest,
    ),
    Claim(
        "B7",
        "DSPA gives wrong strengths",
        "The lower state's G²",
        f"Outside {_ROUGHLY}, for each flavour",
        _dspa_wrong,
    ),
    Claim(
        "B8",
        "DSPA breaks the sum rule",
        "|G₁² + G₂² − 1|",
        f"Above {SUM_RULE} for each flavour",
        _dspa_sum,
    ),
]
