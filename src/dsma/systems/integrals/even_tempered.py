"""Fitting functions made from a basis's own exponents, where no published set serves."""

import numpy as np
from pyscf import gto

from dsma.systems.names.basis import Shells

HIGHEST_MOMENTUM = 6
_FEWEST = 4  # functions of one momentum
_COMPACT = 0.1  # a series that starts above this exponent does not reach across a bond


def bond_momentum(symbol: str) -> int:
    """What the products of two atoms' functions need in any basis, though a lone atom does not."""
    return 2 if gto.charge(symbol) <= 4 else 3


def even_tempered(symbol: str, shells: Shells, *, dense: bool = False) -> Shells:
    """For each momentum, a geometric series over the exponents of the products that have it."""
    ranges = _exponent_ranges(shells, 0 if dense else 0.02)
    valence = 1 + int(np.searchsorted([18, 54], gto.charge(symbol)))
    top = max(ranges) + min(valence, max(ranges))
    fitting: Shells = []
    for momentum in range(min(max(top, bond_momentum(symbol)), HIGHEST_MOMENTUM) + 1):
        pairs = [
            (ranges[a], ranges[b])
            for a in ranges
            for b in ranges
            if abs(a - b) <= momentum <= a + b and (a + b + momentum) % 2 == 0
        ]
        lowest = min((a[0] + b[0] for a, b in pairs), default=2 * min(ranges.values())[0])
        highest = max((2 * np.sqrt(a[1] * b[1]) for a, b in pairs), default=lowest)
        ratio = (2.0 if momentum <= 2 else 2.5) ** (0.7 if dense else 1)
        count = max(int(np.ceil(np.log(highest / lowest) / np.log(ratio))) + 1, _FEWEST)
        if dense:  # one step further on either side
            lowest, count = lowest / ratio, count + 2
        elif lowest > _COMPACT:
            lowest, count = lowest / ratio, count + 1
        fitting += [[momentum, [float(lowest * ratio**n), 1.0]] for n in reversed(range(count))]
    return fitting


def _exponent_ranges(shells: Shells, least: float) -> dict[int, tuple[float, float]]:
    """By momentum, among the primitives with a coefficient above ``least`` of the largest."""
    exponents: dict[int, list[float]] = {}
    for momentum, *rows in shells:
        table = np.abs([row for row in rows if np.ndim(row)])
        matters = (table[:, 1:] > least * table[:, 1:].max(axis=0)).any(axis=1)
        exponents.setdefault(momentum, []).extend(table[matters, 0])
    return {momentum: (min(found), max(found)) for momentum, found in exponents.items()}
