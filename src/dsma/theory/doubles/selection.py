"""Which doubles a spectrum needs."""

from bisect import bisect
from functools import partial

import numpy as np

from dsma.errors import MethodError, ResourceError
from dsma.theory.doubles.configurations import Doubles, count_doubles, doubles_below
from dsma.theory.orbitals import DEGENERATE, Orbitals
from dsma.units import EV_PER_HARTREE

MARGIN = 15 / EV_PER_HARTREE
MIN_DOUBLES = 3000  # these cost a fraction of a second
MAX_DOUBLES = 200_000


def select_doubles(orbitals: Orbitals, highest: float) -> Doubles:
    """The doubles that matter for states up to the adiabatic energy ``highest``.

    The window makes the dressed matrix banded in energy, so doubles further up act only through
    chains of couplings that die out. Small molecules, whose couplings are the strongest, take
    many more than that, so that their states do not depend on how many are asked for.
    """
    if orbitals.gap < DEGENERATE:
        raise MethodError(
            "no HOMO–LUMO gap: the ground state is not a closed shell. Check charge and geometry."
        )
    # Whole electronvolts, so that the cutoff does not fall inside a degenerate level.
    steps = np.arange(1, 2 * np.ptp(orbitals.energies) * EV_PER_HARTREE + 2) / EV_PER_HARTREE
    enough = bisect(steps[:-1], MIN_DOUBLES, key=partial(count_doubles, orbitals))
    cutoff = max(highest + max(2 * orbitals.gap, MARGIN), steps[enough])
    if (count := count_doubles(orbitals, cutoff)) > MAX_DOUBLES:
        raise ResourceError(
            f"states up to {highest * EV_PER_HARTREE:.1f} eV need about {count:,} doubles, and "
            f"the limit is {MAX_DOUBLES:,}. Ask for fewer states, or use a smaller basis."
        )
    return doubles_below(orbitals, cutoff)
