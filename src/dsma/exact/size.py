"""How many singlets there are and how much memory FCI needs, from counts alone."""

from collections.abc import Sequence
from math import comb, isqrt

import numpy as np

_FLOATS_PER_MB = 1e6 / 8
SMALLEST_SPACE = 3  # Davidson vectors for each root that is followed
LARGEST_SPACE = 6


def count_singlets(orbitals: Sequence[int], electrons: int) -> list[int]:
    """The number of singlets in each irrep, given the number of orbitals in each."""
    pairs = electrons // 2
    strings = [[0] * 8 for _ in range(pairs + 2)]  # by number of electrons, and irrep
    strings[0][0] = 1
    for irrep, count in enumerate(orbitals):
        strings = [
            [
                sum(comb(count, k) * strings[n - k][g ^ (irrep * (k % 2))] for k in range(n + 1))
                for g in range(8)
            ]
            for n in range(pairs + 2)
        ]
    # Every state of higher spin has one component with Sz = 0 and one with Sz = 1.
    fewer, equal, more = strings[pairs - 1 : pairs + 2]
    return [
        sum(equal[g] * equal[g ^ irrep] - more[g] * fewer[g ^ irrep] for g in range(8))
        for irrep in range(8)
    ]


def block_size(singlets: int, roots: int) -> int:
    """How many low configurations are diagonalised exactly, for guesses and preconditioning."""
    return min(singlets, max(300, min(3 * isqrt(singlets) // 2, 1500), 4 * roots))


def memory_needed(
    orbitals: int, electrons: int, irreps: int | Sequence[int] = 1, roots: int = 5, frozen: int = 0
) -> float:
    """The megabytes that suffice for FCI in every irrep, beside Python and its libraries.

    ``orbitals`` and ``electrons`` count the ``frozen`` core too. ``irreps`` is the order of the
    Abelian group, or the number of orbitals in each of its irreps, which gives a closer estimate.
    """
    shares = [1] * irreps if isinstance(irreps, int) else irreps
    active, electrons = orbitals - frozen, electrons - 2 * frozen
    edges = np.rint(np.cumsum([0, *shares]) * active / sum(shares)).astype(int)
    counts = count_singlets(np.diff(edges).tolist(), electrons)
    largest, pairs = max(counts), active * (active + 1) // 2
    roots = min(roots, largest)
    followed = roots + 4

    basis_pairs = orbitals * (orbitals + 1) // 2
    transformation = basis_pairs**2 // 2 + basis_pairs * pairs + pairs**2
    search = (2 * SMALLEST_SPACE + 5) * followed * largest + 6 * block_size(largest, roots) ** 2
    if electrons == 2:
        solution = 2 * sum(count**2 for count in counts) + 4 * largest**2
    elif electrons == 4:
        solution = 22 * sum(counts) + search + 14 * largest
    else:
        determinants = comb(active, electrons // 2) ** 2
        opened = min(electrons, 2 * active - electrons)
        coupling = 4 * comb(opened, opened // 2) ** 2 // (opened // 2 + 1)
        block = min(determinants, 6 * block_size(largest, roots)) ** 2
        solution = 8 * determinants + coupling + block + search
    floats = max(transformation, pairs**2 + solution + roots * (largest + sum(counts)))
    return 20 + min(floats, 10**300) / _FLOATS_PER_MB
