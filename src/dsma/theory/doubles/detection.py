"""Find the Kohn–Sham doubles that share a single's symmetry, and choose its partner."""

from dataclasses import dataclass

import numpy as np

from dsma.errors import MethodError, suggest
from dsma.theory.doubles.configurations import Doubles, doubles_below
from dsma.theory.doubles.hamiltonian import Hamiltonian
from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.system import System

LISTED = 20  # doubles to report, at least, where that many exist


@dataclass(frozen=True)
class Search:
    single: Singles  # of length one
    doubles: Doubles
    couplings: Array  # H_qd
    matrix: Array  # H_dd′ − H_00
    single_energy: float  # H_qq − H_00
    partner: Array  # the partner's coefficients over ``doubles``


def find_irrep(orbitals: Orbitals, name: str) -> int:
    if name not in orbitals.irrep_names:
        raise MethodError(
            f'irrep "{name}" is not in this point group, which has '
            f"{', '.join(orbitals.irrep_names)}.{suggest(name, orbitals.irrep_names)}"
        )
    return orbitals.irrep_names.index(name)


def choose_single(hamiltonian: Hamiltonian, irrep: int, place: int) -> Singles:
    """The single at this place, counted from 1, in its irrep's Kohn–Sham order."""
    orbitals = hamiltonian.orbitals
    singles, name = orbitals.singles(irrep), orbitals.irrep_names[irrep]
    if place > len(singles):
        raise MethodError(
            f"no single of that symmetry: number {place} of irrep {name} is asked for, and this "
            f"basis has {len(singles)}. Choose another one, or a larger basis."
        )
    q, shell = place - 1, orbitals.shells
    twins = (shell[singles.i] == shell[singles.i[q]]) & (shell[singles.a] == shell[singles.a[q]])
    matrix = hamiltonian.singles_matrix(singles[twins])
    if np.abs(np.triu(matrix, 1)).max() > 1e-4:
        raise MethodError(
            f"degenerate single: {singles.name(q)} mixes with an equivalent excitation in irrep "
            f"{name}, so it is no state by itself. Leave out `pair` to treat them together."
        )
    return singles[[q]]


def search(system: System, irrep: int, single: int, double: int) -> Search:
    """Pair single number ``single`` with double number ``double``, both by Kohn–Sham order.

    Doubles between the same degenerate shells count once. The single couples to just one
    combination of them (the ¹D part of 2p², say), and that combination is the partner.
    """
    orbitals, among_singles = system.orbitals, Hamiltonian.of_singles(system)
    chosen = choose_single(among_singles, irrep, single)
    doubles, levels = _lowest_levels(orbitals, irrep, max(LISTED, double))
    if double - 1 not in levels:
        raise MethodError(
            f"no double of that symmetry: number {double} of irrep {orbitals.irrep_names[irrep]} "
            f"is asked for, and this basis has {len(set(levels))}. Choose another irrep, or a "
            "larger basis."
        )
    hamiltonian = Hamiltonian.exact(system, doubles)
    couplings = hamiltonian.couplings(doubles)[chosen.flat].toarray()[0]
    matrix = hamiltonian.doubles_matrix(doubles).toarray()

    members = np.flatnonzero(levels == double - 1)
    strength = np.linalg.norm(couplings[members])
    partner = np.zeros(len(doubles))
    if len(members) > 1 and strength > 1e-7:
        partner[members] = couplings[members] / strength
    else:
        partner[members] = np.linalg.eigh(matrix[np.ix_(members, members)])[1][:, 0]
    single_energy = float(among_singles.singles_matrix(chosen)[0, 0])
    return Search(chosen, doubles, couplings, matrix, single_energy, partner)


def _lowest_levels(orbitals: Orbitals, irrep: int, count: int) -> tuple[Doubles, Array]:
    """The doubles of an irrep's lowest ``count`` levels, and the level of each."""
    cutoff, shell = 2 * orbitals.gap + 0.1, orbitals.shells
    while True:
        doubles = doubles_below(orbitals, cutoff)
        doubles = doubles[doubles.irreps == irrep]
        numbers: dict[tuple[int, ...], int] = {}
        keys = zip(*(shell[p] for p in (doubles.i, doubles.j, doubles.a, doubles.b)), strict=True)
        levels = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
        if len(numbers) > count or cutoff > 2 * np.ptp(orbitals.energies):
            return doubles[levels < count], levels[levels < count]
        cutoff *= 1.25
