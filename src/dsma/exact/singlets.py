"""From a molecule to its exact singlets: energies, labels and dipoles."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from dsma.errors import InputError
from dsma.exact.conventions import fix_signs, shells, unmix
from dsma.exact.four import FourElectrons, PairBlocks
from dsma.exact.hamiltonian import Hamiltonian, build_hamiltonian, orthonormal_basis
from dsma.exact.limits import check_problem, spare_memory
from dsma.exact.pairs import TwoElectrons
from dsma.exact.search import DEGENERATE, Search
from dsma.exact.sector import Sector
from dsma.exact.size import count_singlets
from dsma.exact.symmetry import Symmetry
from dsma.systems.angular import rotation_generators, term_label

log = logging.getLogger(__name__)

TOLERANCE = 1e-6
CYCLES = 300
_EQUAL = 1e-10  # hartree; the error of a converged energy is smaller


class Singlets(NamedTuple):
    energies: np.ndarray
    irreps: list[str]
    terms: list[str]
    dipoles: np.ndarray


class _States(NamedTuple):
    """The states of one working irrep."""

    energies: np.ndarray
    vectors: np.ndarray
    momenta: np.ndarray  # ⟨L²⟩ of an atom, ⟨Lz²⟩ of a linear molecule


def lowest_singlets(
    symmetry: Symmetry,
    wanted: Sequence[tuple[str | None, int]],
    *,
    frozen: int,
    max_memory: float = np.inf,
    tolerance: float = TOLERANCE,
    cycles: int = CYCLES,
) -> Singlets:
    """Find, for each (irrep, count) that is ``wanted``, that many lowest singlets. None is any."""
    mol = symmetry.mol
    requests = [
        (name, list(symmetry.names) if name is None else symmetry.irreps_named(name), count)
        for name, count in wanted
    ]
    most = max(count for _, count in wanted)
    orbitals = np.bincount(orthonormal_basis(mol)[1]).tolist()
    check_problem(mol, sum(orbitals), frozen)
    spare = spare_memory(orbitals, mol.nelectron, most, frozen, max_memory)
    space = _Space(symmetry, build_hamiltonian(mol, frozen))

    @cache
    def search(irrep: int) -> Search:
        name, sector = symmetry.working_name(irrep), space.sector(irrep)
        return Search(sector, name, most + 1, tolerance=tolerance, cycles=cycles, spare=spare)

    for name, irreps, count in requests:
        exist = sum(space.sizes[irrep] for irrep in irreps)
        if not exist:
            raise InputError(f"FCI: this basis forms no {name} singlet. Choose a larger basis.")
        if exist < count:
            where = f" in {name}" if name else ""
            log.warning(
                "FCI: %d singlets were asked for%s, but only %d exist.", count, where, exist
            )
        _converge([search(irrep) for irrep in irreps if space.sizes[irrep]], min(count, exist))

    searched = sorted(
        {irrep for _, irreps, _ in requests for irrep in irreps if space.sizes[irrep]}
    )
    found = {irrep: space.classify(irrep, search(irrep)) for irrep in searched}
    irreps = np.repeat(searched, [len(states.energies) for states in found.values()])
    energies = np.concatenate([states.energies for states in found.values()])
    momenta = np.concatenate([states.momenta for states in found.values()])
    order = np.argsort(shells(energies, _EQUAL), kind="stable")
    keep = np.zeros(len(order), dtype=bool)
    for _, members, count in requests:
        keep[order[np.isin(irreps[order], members)][:count]] = True
    order = order[keep[order]]

    kept = {irrep: found[irrep].vectors[keep[irreps == irrep]] for irrep in np.unique(irreps[keep])}
    places = (np.cumsum(keep) - 1)[order]
    return Singlets(
        energies=np.sort(energies[order]) + space.hamiltonian.constant,
        irreps=[symmetry.names[irrep] for irrep in irreps[order]],
        terms=[space.term(irreps[state], momenta[state]) for state in order],
        dipoles=fix_signs(space.dipoles(kept)[np.ix_(places, places)]),
    )


def _converge(searches: list[Search], count: int) -> None:
    """Extend the searches until the ``count`` lowest roots of them all are certain."""

    def last(energies: Iterable[np.ndarray]) -> float:
        return float(np.sort(np.concatenate(list(energies)))[:count][-1])

    ceiling = last(search.levels for search in searches) + DEGENERATE
    for search in searches:
        search.extend(min(count, np.sum(search.levels < ceiling) + 1))
    while True:
        ceiling = last(search.energies for search in searches)
        short = [s for s in searches if not s.exhausted and s.energies[-1] < ceiling - _EQUAL]
        if not short:
            return
        search = min(short, key=lambda s: s.energies[-1])
        search.extend(len(search.energies) + 1)


class _Space:
    """The singlets of every irrep, and the one-electron operators between them."""

    def __init__(self, symmetry: Symmetry, hamiltonian: Hamiltonian) -> None:
        self.symmetry, self.hamiltonian = symmetry, hamiltonian
        orbitals = np.bincount(hamiltonian.irreps).tolist()
        self.sizes = count_singlets(orbitals, hamiltonian.electrons)
        self._build, self._sectors = _sector_builder(hamiltonian), dict[int, Sector]()
        self._generators = rotation_generators(symmetry.mol, hamiltonian.orbitals)

    def sector(self, irrep: int) -> Sector:
        if irrep not in self._sectors:
            self._sectors[irrep] = self._build(irrep)
        return self._sectors[irrep]

    def classify(self, irrep: int, search: Search) -> _States:
        """Give each root its angular momentum, turning degenerate ones into pure terms."""
        energies, vectors = search.energies, search.vectors
        squared = np.zeros((len(energies),) * 2)
        for generator in self._in_frame(self._generators):
            for target in range(8):
                if (turned := self._apply(generator, vectors, irrep, target)) is not None:
                    squared += turned @ turned.T
        if np.any(np.diff(energies) < DEGENERATE):
            energy = np.diag(energies - energies[0])
            operators = [(energy, DEGENERATE), (squared, 0.5), (energy, _EQUAL)]
            operators += [(moment, 1e-3) for moment in self._second_moments(irrep, vectors)]
            rotation = unmix(np.eye(len(energies)), operators)
            energies, vectors = energies @ rotation**2, rotation.T @ vectors
            squared = rotation.T @ squared @ rotation
        return _States(energies, vectors, squared.diagonal())

    def term(self, irrep: int, momentum: float) -> str:
        if not len(self._generators):
            return self.symmetry.names[irrep]
        return term_label(len(self._generators), momentum, self.symmetry.working_name(irrep))

    def dipoles(self, states: dict[int, np.ndarray]) -> np.ndarray:
        """The dipole matrix over ``states``, with nuclei and core on its diagonal."""
        mol, core, orbitals = self.symmetry.mol, self.hamiltonian.core, self.hamiltonian.orbitals
        with mol.with_common_origin(mol._symm_orig):
            position = mol.intor_symmetric("int1e_r")
        fixed = mol.atom_charges() @ mol.atom_coords() - mol.nelectron * mol._symm_orig
        fixed -= 2 * np.einsum("xpq,pi,qi->x", position, core, core)
        position = self._in_frame(orbitals.T @ position @ orbitals)
        irreps = np.repeat(list(states), [len(vectors) for vectors in states.values()])
        matrix = np.zeros((3, len(irreps), len(irreps)))
        for bra, ket in combinations_with_replacement(states, 2):
            for component, operator in zip(matrix, position, strict=True):
                if (moved := self._apply(operator, states[ket], ket, bra)) is not None:
                    block = states[bra] @ moved.T
                    component[np.ix_(irreps == bra, irreps == ket)] = block
                    component[np.ix_(irreps == ket, irreps == bra)] = block.T
        matrix = (matrix + matrix.transpose(0, 2, 1)).T / 2
        return np.eye(len(irreps))[:, :, None] * fixed - matrix @ mol._symm_axes

    def _in_frame(self, components: np.ndarray) -> np.ndarray:
        """A vector operator along the group's axes, where each component has one irrep."""
        axes = self.symmetry.mol._symm_axes
        return np.tensordot(axes, components, 1) if len(components) == 3 else components

    def _second_moments(self, irrep: int, vectors: np.ndarray) -> list[np.ndarray]:
        """The matrices of z² and x², which tell apart the components of one term."""
        mol, orbitals = self.symmetry.mol, self.hamiltonian.orbitals
        with mol.with_common_origin(mol._symm_orig):
            tensor = mol.intor_symmetric("int1e_rr")
        sector, (x, _, z) = self.sector(irrep), mol._symm_axes
        moments = (np.tensordot(np.outer(axis, axis).ravel(), tensor, 1) for axis in (z, x))
        return [
            vectors @ sector.one_electron(orbitals.T @ moment @ orbitals, vectors, sector).T
            for moment in moments
        ]

    def _apply(
        self, operator: np.ndarray, vectors: np.ndarray, source: int, target: int
    ) -> np.ndarray | None:
        """The part of operator × vectors in the irrep ``target``; None if symmetry forbids it."""
        irreps = self.hamiltonian.irreps
        connects = irreps[:, None] ^ irreps == source ^ target
        if not self.sizes[target] or np.abs(operator[connects]).max(initial=0) < 1e-7:
            return None
        return self.sector(source).one_electron(operator, vectors, self.sector(target))


def _sector_builder(hamiltonian: Hamiltonian) -> Callable[[int], Sector]:
    if hamiltonian.electrons == 2:
        return partial(TwoElectrons, hamiltonian)
    if hamiltonian.electrons == 4:
        return partial(FourElectrons, PairBlocks(hamiltonian))
    from dsma.exact.many import Determinants, ManyElectrons  # pyscf.fci is slow to import

    return partial(ManyElectrons, Determinants(hamiltonian))
