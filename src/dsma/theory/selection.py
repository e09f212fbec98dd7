"""Which doubles a spectrum needs."""

from dsma.errors import MethodError, ResourceError
from dsma.theory.doubles import Doubles, count_doubles, doubles_below
from dsma.theory.orbitals import DEGENERATE, Orbitals
from dsma.units import EV_PER_HARTREE

MAX_DOUBLES = 200_000


def select_doubles(orbitals: Orbitals, highest: float) -> Doubles:
    """The doubles that matter for states up to the adiabatic energy ``highest``.

    The window makes the dressed matrix banded in energy, so doubles further up act only through
    chains of couplings that die out.
    """
    if orbitals.gap < DEGENERATE:
        raise MethodError(
            "no HOMO–LUMO gap: the ground state is not a closed shell. Check charge and geometry."
        )
    cutoff = highest + max(2 * orbitals.gap, 12 / EV_PER_HARTREE)
    if (count := count_doubles(orbitals, cutoff)) > MAX_DOUBLES:
        raise ResourceError(
            f"states up to {highest * EV_PER_HARTREE:.1f} eV need about {count:,} doubles, and "
            f"the limit is {MAX_DOUBLES:,}. Ask for fewer states, or use a smaller basis."
        )
    return doubles_below(orbitals, cutoff)
