"""The singlets of any number of electrons, on PySCF's determinant Hamiltonian.

Vectors are held over spin-adapted configurations, so no triplet or quintet can enter.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from pyscf.fci import cistring, direct_nosym, direct_spin1, direct_spin1_symm
from scipy import sparse

from dsma.exact.hamiltonian import Hamiltonian


class Determinants:
    """The strings and integrals that the states of all irreps share."""

    def __init__(self, hamiltonian: Hamiltonian) -> None:
        self.hamiltonian = hamiltonian
        orbitals, pairs = len(hamiltonian.one), hamiltonian.electrons // 2
        self.shape = orbitals, (pairs, pairs)
        self.strings = np.asarray(cistring.make_strings(range(orbitals), pairs))
        self.links = cistring.gen_linkstr_index_trilidx(range(orbitals), pairs)
        self.folded = direct_spin1.absorb_h1e(hamiltonian.one, hamiltonian.two, *self.shape, 0.5)
        self.energies = direct_spin1.make_hdiag(hamiltonian.one, hamiltonian.two, *self.shape)
        occupied = self.strings[:, None] >> np.arange(orbitals) & 1
        self.irreps = np.bitwise_xor.reduce(occupied * hamiltonian.irreps, axis=1)
        # Bit p tells whether an odd number of the string's electrons lie below orbital p.
        self.odd_below = (np.cumsum(occupied, axis=1) - occupied) % 2 @ (1 << np.arange(orbitals))


class _Shells(NamedTuple):
    """The occupations with one number of open shells: a row of determinants for each."""

    addresses: np.ndarray
    signs: np.ndarray  # from α string times β string to the order of the orbitals
    coupling: np.ndarray  # determinants × singlets
    span: slice


class ManyElectrons:
    """The singlets of one irrep."""

    def __init__(self, determinants: Determinants, irrep: int) -> None:
        self._determinants, self._irrep = determinants, irrep
        strings = determinants.strings
        a, b = np.nonzero(determinants.irreps[:, None] == determinants.irreps ^ irrep)
        opened = np.bitwise_count(strings[a] ^ strings[b])
        self._shells: list[_Shells] = []
        self.size = 0
        for count in np.unique(opened):
            coupling = _singlet_couplings(int(count))
            alpha, beta = a[opened == count], b[opened == count]
            # The sort is stable, so each row keeps the ascending order of its α strings.
            order = np.lexsort((strings[alpha] & strings[beta], strings[alpha] | strings[beta]))
            alpha, beta = (part[order].reshape(-1, len(coupling)) for part in (alpha, beta))
            swaps = np.bitwise_count(strings[alpha] & determinants.odd_below[beta]).astype(np.int8)
            span = slice(self.size, self.size + len(alpha) * coupling.shape[1])
            addresses = alpha * len(strings) + beta
            self._shells.append(_Shells(addresses, 1 - 2 * (swaps % 2), coupling, span))
            self.size = span.stop
        energies = determinants.energies
        self.diagonal = np.concatenate(
            [(energies[shells.addresses] @ shells.coupling**2).ravel() for shells in self._shells]
        )

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        shared = self._determinants
        options = {"orbsym": shared.hamiltonian.irreps, "wfnsym": self._irrep}
        products = (
            direct_spin1_symm.contract_2e(
                shared.folded, self._expand(vector), *shared.shape, (shared.links,) * 2, **options
            )
            for vector in vectors
        )
        return np.array([self._collect(product) for product in products])

    def one_electron(self, operator: np.ndarray, vectors: np.ndarray, target: Self) -> np.ndarray:
        shape = self._determinants.shape
        products = (direct_nosym.contract_1e(operator, self._expand(v), *shape) for v in vectors)
        return np.array([target._collect(product) for product in products])

    def lowest_block(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        count = min(count, self.size)
        chosen = np.sort(np.argpartition(self.diagonal, count - 1)[:count])
        addresses, columns, values = [], [], []
        for shells in self._shells:
            (inside,) = np.nonzero((shells.span.start <= chosen) & (chosen < shells.span.stop))
            row, singlet = np.divmod(chosen[inside] - shells.span.start, shells.coupling.shape[1])
            addresses.append(shells.addresses[row].ravel())
            columns.append(np.repeat(inside, len(shells.coupling)))
            values.append((shells.signs[row] * shells.coupling.T[singlet]).ravel())
        needed, rows = np.unique(np.concatenate(addresses), return_inverse=True)
        expand = sparse.csr_array((np.concatenate(values), (rows, np.concatenate(columns))))

        # PySCF takes the determinants of lowest energy, so the others are put out of its reach.
        shared = self._determinants
        energies = np.full(shared.energies.size, np.inf)
        energies[needed] = shared.energies[needed]
        integrals = shared.hamiltonian.one, shared.hamiltonian.two
        taken, matrix = direct_spin1.pspace(*integrals, *shared.shape, energies, len(needed))
        expand = expand[np.searchsorted(needed, taken)]
        return chosen, expand.T @ (expand.T @ matrix).T

    def _expand(self, vector: np.ndarray) -> np.ndarray:
        amplitudes = np.zeros(self._determinants.energies.size)
        for addresses, signs, coupling, span in self._shells:
            amplitudes[addresses] = signs * (vector[span].reshape(len(signs), -1) @ coupling.T)
        return amplitudes

    def _collect(self, amplitudes: np.ndarray) -> np.ndarray:
        flat = np.asarray(amplitudes).ravel()
        parts = [(s.signs * flat[s.addresses]) @ s.coupling for s in self._shells]
        return np.concatenate([part.ravel() for part in parts])


@cache
def _singlet_couplings(count: int) -> np.ndarray:
    """The genealogical singlets of ``count`` spins, over their patterns in ascending order."""
    patterns = np.flatnonzero(np.bitwise_count(np.arange(2**count)) == count // 2)
    steps = 2 * (patterns[:, None] >> np.arange(count) & 1) - 1
    totals = np.cumsum(steps, axis=1)
    paths = np.all(totals >= 0, axis=1)  # the same patterns, read as steps of the total spin
    coupling = np.ones((len(patterns), paths.sum()))
    for step, total in zip(steps.T, totals.T, strict=True):
        # Clebsch–Gordan coefficients for adding one spin, in terms of 2S, 2M and 2m.
        spin, rises = total[paths], step[paths] > 0
        aligned = (step * total)[:, None]
        squared = np.where(rises, spin + aligned, spin + 2 - aligned) / (2 * spin + 4 * ~rises)
        coupling *= np.sqrt(squared.clip(0)) * np.where(rises, 1, -step[:, None])
    return coupling
