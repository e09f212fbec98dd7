"""Refuse at once what FCI cannot do, and say what it could."""

import logging
from bisect import bisect_right

from pyscf import gto

from dsma.errors import InputError, ResourceError
from dsma.exact.size import memory_needed
from dsma.systems.resources.memory import available_memory

log = logging.getLogger(__name__)

_MOST_ORBITALS = 63  # PySCF holds a determinant in the bits of one integer


def check_problem(mol: gto.Mole, orbitals: int, frozen: int) -> None:
    """Raise InputError unless the electrons can form singlets outside the core."""
    electrons = mol.nelectron
    if mol.spin or electrons % 2 or electrons < 2:
        raise InputError(
            f"FCI finds singlets, but the molecule has {electrons} electrons and spin={mol.spin}. "
            "It needs an even number of electrons and spin=0; check the charge."
        )
    if electrons > 2 * orbitals:
        raise InputError(
            f"FCI: {electrons} electrons do not fit in {orbitals} orbitals. Choose a larger basis."
        )
    if not 0 <= frozen < electrons // 2:
        raise InputError(
            f"FCI: frozen counts doubly occupied orbitals, and must be from 0 to "
            f"{electrons // 2 - 1} for {electrons} electrons; it is {frozen}."
        )


def spare_memory(
    irreps: list[int], electrons: int, roots: int, frozen: int, max_memory: float
) -> float:
    """The megabytes left beyond what is needed, given the number of orbitals in each irrep."""
    orbitals, available = sum(irreps), available_memory()
    budget = min(available, max_memory)

    def needed(orbitals: int = orbitals, roots: int = roots, frozen: int = frozen) -> float:
        return memory_needed(orbitals, electrons, irreps, roots, frozen)

    problem = f"FCI of {electrons - 2 * frozen} electrons in {orbitals - frozen} orbitals"
    if (need := needed()) <= budget:
        if electrons - 2 * frozen > 4 and orbitals - frozen > _MOST_ORBITALS:
            raise InputError(
                f"{problem}: beyond four electrons the limit is {_MOST_ORBITALS} orbitals. "
                "Choose a smaller basis, or freeze more orbitals."
            )
        log.info("%s needs about %.0f MB of %.0f MB", problem, need, budget)
        return budget - need

    remedies = [f"max_memory={need * 1.05:.0f}"] if need * 1.05 <= available else []
    if fewer := bisect_right(range(1, roots), budget, key=lambda n: needed(roots=n)):
        remedies.append(f"at most {fewer} roots" if fewer > 1 else "one root")
    cores = range(electrons // 2 - 1, frozen, -1)
    if fitting := bisect_right(cores, budget, key=lambda n: needed(frozen=n)):
        core = cores[fitting - 1]
        remedies.append(f"{core} frozen orbitals" if core > 1 else "one frozen orbital")
    sizes = range(electrons // 2 + 1, orbitals)
    if fitting := bisect_right(sizes, budget, key=needed):
        remedies.append(f"a basis of at most {sizes[fitting - 1]} functions")
    limit = "max_memory is" if max_memory < available else "the memory available is"
    amount = f"{need:.0f}" if need < 1e7 else f"{need:.0e}"
    raise ResourceError(
        f"{problem} needs about {amount} MB, "
        f"but {limit} {budget:.0f} MB. "
        f"It would fit with {', or '.join(remedies) or 'fewer electrons and orbitals'}."
    )
