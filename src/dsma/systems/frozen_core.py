"""Which orbitals are never excited: those too deep to give, or to move, a state that is wanted."""

from dataclasses import replace

import numpy as np

from dsma.theory.orbitals import Orbitals

CORE = 5.0  # hartree below the HOMO
CLEARANCE = 2  # a frozen orbital is also this many times as deep as the highest state is high


def count_frozen(orbitals: Orbitals, states: int, up_to: float, irrep: int | None = None) -> int:
    """For so many states, of one irrep or of all, and for all states below ``up_to`` hartree."""
    depths = orbitals.energies[orbitals.nocc - 1] - orbitals.energies
    valence = replace(orbitals, frozen=int(np.sum(depths > CORE))).singles(irrep).energies
    highest = max(valence[states - 1], up_to) if states <= len(valence) else np.inf
    return int(np.sum(depths > max(CORE, CLEARANCE * highest)))
