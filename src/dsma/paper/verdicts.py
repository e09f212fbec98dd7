"""A claim, what its test finds, and the rule that turns findings into a verdict."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from dsma.reports.summaries import present, values

HOLDS, IN_PART, FAILS = "holds", "holds in part", "fails"
UNTESTABLE = "not testable with this configuration"
SUM_RULE = 0.01  # a miss that a plot of G² from 0 to 1 shows

NAMES = {
    **{f"{family}0": f"{family.upper()}₀" for family in ("dsma", "dspa")},
    **{f"{family}{end}": family.upper() + end for family in ("dsma", "dspa") for end in "sa"},
    "exact": "FCI",
    "fci": "FCI",
    "adiabatic": "adiabatic",
    "pseudowavefunction": "pseudo-wavefunction",
    "undressed": "undressed",
}

Curves = Sequence[xr.Dataset]  # each for one basis and functional


class Untestable(Exception):
    """The summaries lack what the message names."""


class Finding(NamedTuple):
    value: str
    checks: Sequence[bool | np.bool_]

    @property
    def verdict(self) -> str:
        return HOLDS if all(self.checks) else IN_PART if any(self.checks) else FAILS


class Claim(NamedTuple):
    key: str
    text: str
    measure: str
    criterion: str
    test: Callable[[Curves], Finding]


def need(data: xr.Dataset, name: str, **labels: str) -> np.ndarray:
    """A variable's values, of which at least one is finite."""
    found = values(data, name, **labels)
    if not np.isfinite(found).any():
        method = labels.get("method_name") or labels.get("coupling_method")
        raise Untestable(f"{NAMES[method]} results" if method else f"a point with {name}")
    return found


def pair(data: xr.Dataset, name: str, method: str) -> np.ndarray:
    """The lower and the upper state's values, along the first axis."""
    return np.array([need(data, name, method_name=method, branch=b) for b in ("lower", "upper")])


def splitting(data: xr.Dataset, method: str) -> np.ndarray:
    return np.diff(pair(data, "pair_energy", method), axis=0)[0]


def finite(*arrays: np.ndarray) -> list[np.ndarray]:
    """The arrays at the points where all have a value, so that methods meet on equal terms."""
    keep = np.logical_and.reduce([np.isfinite(array) for array in arrays])
    if not keep.any():
        raise Untestable("a point at which all these methods gave a result")
    return [np.asarray(array)[keep] for array in arrays]


def mean_errors(found: Mapping[str, np.ndarray], exact: np.ndarray) -> dict[str, float]:
    exact, *arrays = finite(exact, *found.values())
    return {name: float(np.abs(a - exact).mean()) for name, a in zip(found, arrays, strict=True)}


def flavours(data: xr.Dataset, family: Sequence[str]) -> list[str]:
    if methods := present(data, "method_name", family):
        return methods
    raise Untestable(f"a {family[0][:4].upper()} method")


def sum_rule_misses(data: xr.Dataset, methods: Sequence[str]) -> dict[str, float]:
    """The largest |G₁² + G₂² − 1| of each method."""
    sums = {method: finite(pair(data, "pair_g2", method).sum(axis=0))[0] for method in methods}
    return {method: float(np.abs(total - 1).max()) for method, total in sums.items()}


def listed(numbers: Mapping[str, float], spec: str, unit: str = "") -> str:
    """As in "DSMA₀ 0.12, DSMAs 0.34 eV"."""
    items = (f"{NAMES.get(name, name)} {number:{spec}}" for name, number in numbers.items())
    return f"{', '.join(items)} {unit}".strip()
