"""Elements of H − H₀₀ between singlet configurations of Kohn–Sham orbitals (Eq. 9)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dsma.theory.doubles.block_sum import Block, BlockSum
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.integrals import (
    Factors,
    Slab,
    coulomb_matrix,
    exchange_matrix,
    pair_matrices,
    singles_products,
)
from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.parallel import slices
from dsma.theory.system import LocalSystem, System
from dsma.theory.window import ReferenceDamping, window

Elements = Iterator[tuple[Array, Array, Array]]  # rows, columns, values
Damping = Callable[[Array], Array]
Pair = tuple[Array, Array]

_DOUBLES_AT_ONCE = 250


class _Interaction(NamedTuple):
    """It couples the positions that agree in every label. Each position belongs to a double."""

    labels: tuple[Array, ...]
    double: Array
    elements: Callable[[Array, Array], Array]  # between two arrays of positions, which broadcast

    def blocks(self) -> Iterator[Block]:
        keys = _keys(self.labels)
        order = np.lexsort([self.double, keys])
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            members, first = np.unique(self.double[group], return_index=True)
            block = self.elements(group[:, None], group)
            if len(members) < len(group):
                block = np.add.reduceat(np.add.reduceat(block, first), first, axis=1)
            yield members, block


@dataclass(frozen=True)
class Hamiltonian:
    """A Hamiltonian in normal order. A double couples only to singles among ``reach``."""

    orbitals: Orbitals
    fock: Array
    factors: Factors
    reach: Array

    @classmethod
    def of_singles(cls, system: System) -> Self:
        """The true Hamiltonian, whose one-particle part is the Hartree–Fock operator."""
        return cls(system.orbitals, system.fock, system.factors, system.orbitals.active)

    @classmethod
    def exact(cls, system: System, doubles: Doubles, widths: Array | float = np.inf) -> Self:
        """The same, with the integrals that these doubles need within their windows."""
        rows, reach = needed_orbitals(doubles, widths)
        return cls(system.orbitals, system.fock, system.partial_factors(rows, reach), reach)

    @classmethod
    def effective(cls, system: LocalSystem, doubles: Doubles, widths: Array | float) -> Self:
        """Kohn–Sham energies for the Fock operator, and U for every integral."""
        orbitals, (rows, reach) = system.orbitals, needed_orbitals(doubles, widths)
        factors = system.effective_factors(rows, reach)
        return cls(orbitals, np.diag(orbitals.energies), factors, reach)

    def triplets_matrix(self, singles: Singles) -> Array:
        """H_qq′ − H₀₀ between triplets."""
        return self._one_particle(singles) - exchange_matrix(self.factors, singles)

    def singles_matrix(self, singles: Singles) -> Array:
        """H_qq′ − H₀₀."""
        return self.triplets_matrix(singles) + 2 * coulomb_matrix(self.factors, singles)

    def singles_product(self, singles: Singles, vectors: Array) -> Array:
        """H_qq′ − H₀₀ times the columns of ``vectors``."""
        nocc, x = self.orbitals.nocc, singles.scatter(vectors)
        (product,) = singles_products(self.factors, self.orbitals, x, np.array([[2, -1, 0]]))
        return singles.gather(product + x @ self.fock[nocc:, nocc:] - self.fock[:nocc, :nocc] @ x)

    def couplings(
        self,
        doubles: Doubles,
        widths: Array | float = np.inf,
        damping: ReferenceDamping | None = None,
    ) -> sparse.csr_array:
        """H_qd times the double's window; the rows are all singles, at their ``flat`` positions.

        With ``damping``, the window s becomes s + (1 − s) f_q f_d.
        """
        orbitals, view = self.orbitals, doubles.pairings
        width = np.broadcast_to(widths, len(doubles))
        near = damping.weight(doubles.energies, 2) if damping else np.zeros(0)

        def windowed(terms: Iterator[tuple[Array, ...]]) -> Elements:
            for i, a, d, values in terms:
                singles = Singles(orbitals, i, a)
                allowed = singles.irreps == doubles.irreps[d]
                weight = allowed * window(singles.energies - doubles.energies[d], width[d])
                if damping:
                    n = np.flatnonzero(allowed & (weight < 1) & (near[d] > 0))
                    of_single = damping.weight(singles[n].energies, 1)
                    weight[n] += (1 - weight[n]) * of_single * near[d[n]]
                yield singles.flat, d, np.sqrt(2) * weight * values

        shape = (orbitals.nocc * orbitals.nvir, len(doubles))
        one_particle = view.i, view.a, view.double, view.dual * self.fock[view.j, view.b]
        matrix = _assemble(windowed(iter([one_particle])), shape)
        for slab in self.factors:
            matrix += _assemble(windowed(self._scattering(slab, doubles)), shape)
        return matrix

    def reference_couplings(self, doubles: Doubles, damping: ReferenceDamping) -> Array:
        """g_d = f_d H_0d."""
        weights, couplings = damping.weight(doubles.energies, 2), np.zeros(len(doubles))
        coupled = np.flatnonzero((weights > 0) & (doubles.irreps == 0))
        for part in slices(len(coupled), _DOUBLES_AT_ONCE):
            view = doubles[own := coupled[part]].pairings
            for slab in self.factors:
                integrals = np.einsum("nk,nk->n", slab[view.i, view.a], slab[view.j, view.b])
                couplings[own] += np.bincount(view.double, view.dual * integrals)
        return weights * couplings

    def doubles_matrix(self, doubles: Doubles, damping: Damping = np.ones_like) -> sparse.csr_array:
        """H_dd′ − H₀₀, times ``damping`` of ν_d − ν_d′."""
        return sum_terms(self.doubles_terms(doubles, damping), len(doubles))

    def doubles_terms(self, doubles: Doubles, damping: Damping) -> Iterator[sparse.csr_array]:
        """Matrices of modest size that add up to that."""
        for labels, double, elements in self._interactions(doubles, damping):
            for m, n in _sharing(*labels):
                yield _assemble(iter([(double[m], double[n], elements(m, n))]), (len(doubles),) * 2)

    def doubles_blocks(self, doubles: Doubles, damping: Damping) -> BlockSum:
        """The same matrix, with a block for the doubles that share each pair of orbitals."""
        interactions = self._interactions(doubles, damping)
        return BlockSum((block for each in interactions for block in each.blocks()), len(doubles))

    def _interactions(self, doubles: Doubles, damping: Damping) -> Iterator[_Interaction]:
        if len(doubles):
            yield self._ladder(doubles, (doubles.a, doubles.b), (doubles.i, doubles.j), damping)
            yield self._ladder(doubles, (doubles.i, doubles.j), (doubles.a, doubles.b), damping)
            yield self._electron_hole(doubles, damping)

    def _one_particle(self, singles: Singles) -> Array:
        i, a = singles.i[:, None], singles.a[:, None]
        return self.fock[a, a.T] * (i == i.T) - self.fock[i, i.T] * (a == a.T)

    def _scattering(self, slab: Slab, doubles: Doubles) -> Iterator[tuple[Array, ...]]:
        """The spectator j → b of each pairing is destroyed, and scatters i or a as it goes."""
        view, nocc, size = doubles.pairings, self.orbitals.nocc, self.orbitals.size
        dual, virtual = view.dual, self.reach >= nocc
        for scattered, targets in ((view.a, self.reach[virtual]), (view.i, self.reach[~virtual])):
            for orbital in np.unique(scattered):
                n = np.flatnonzero(scattered == orbital)
                spectators, which = np.unique(view.j[n] * size + view.b[n], return_inverse=True)
                integrals = slab[np.divmod(spectators, size)] @ slab[orbital, targets].T
                values = (dual[n, None] * integrals[which]).ravel()
                n, target = np.repeat(n, len(targets)), np.tile(targets, len(n))
                if orbital >= nocc:
                    yield view.i[n], target, view.double[n], values
                else:
                    yield target, view.a[n], view.double[n], -values

    def _ladder(
        self, doubles: Doubles, moving: Pair, fixed: Pair, damping: Damping
    ) -> _Interaction:
        """The two electrons, or the two holes, repel each other."""
        size = self.orbitals.size
        codes, pair = np.unique(moving[0] * size + moving[1], return_inverse=True)
        first, second = np.divmod(codes, size)
        energy = self.orbitals.energies[first] + self.orbitals.energies[second]
        direct, swapped = pair_matrices(self.factors, first, second)
        both = np.array([direct + swapped, direct - swapped]) * damping(energy[:, None] - energy)
        norm = 1 / np.sqrt(1 + (moving[0] == moving[1]))
        return _Interaction(
            (*fixed, doubles.spin, doubles.irreps),
            np.arange(len(doubles)),
            lambda d, e: norm[d] * norm[e] * both[doubles.spin[d], pair[d], pair[e]],
        )

    def _electron_hole(self, doubles: Doubles, damping: Damping) -> _Interaction:
        """One electron and one hole interact while the other two look on."""
        view, size = doubles.pairings, self.orbitals.size
        codes, single = np.unique(view.i * size + view.a, return_inverse=True)
        singles = Singles(self.orbitals, *np.divmod(codes, size))
        # Each electron is paired with two holes, so each pairing takes half of its own energy.
        spin_free = self._one_particle(singles) / 2 - exchange_matrix(self.factors, singles)
        singlet, dual = 2 * coulomb_matrix(self.factors, singles), view.dual
        damped = damping(singles.energies[:, None] - singles.energies)
        spin_free, singlet = spin_free * damped, singlet * damped

        def elements(m: Array, n: Array) -> Array:
            p, q = single[m], single[n]
            overlap = view.weight[m] * view.weight[n] * (view.spin[m] == view.spin[n])
            return overlap * spin_free[p, q] + dual[m] * dual[n] * singlet[p, q]

        return _Interaction((view.j, view.b, doubles.irreps[view.double]), view.double, elements)


def sum_terms(terms: Iterable[sparse.csr_array], size: int) -> sparse.csr_array:
    """In pairs of like size, so that no element is copied often."""
    sums = [sparse.csr_array((size, size))]
    for term in terms:
        sums.append(term)
        while len(sums) > 1 and sums[-2].nnz < 2 * sums[-1].nnz:
            sums.append(sums.pop() + sums.pop())
    return sum(reversed(sums[:-1]), sums[-1])


def needed_orbitals(doubles: Doubles, widths: Array | float) -> tuple[Array, Array]:
    """The doubles' own orbitals, and those of every single that lies within a window."""
    orbitals, energy = doubles.orbitals, doubles.orbitals.energies
    own = np.unique([doubles.i, doubles.j, doubles.a, doubles.b])
    top = doubles.energies + widths
    highest = np.max(energy[doubles.j] + top, initial=-np.inf)
    lowest = np.min(energy[doubles.a] - top, initial=np.inf)
    active = orbitals.active
    near = active[(energy[active] >= lowest) & (energy[active] <= highest)]
    return own, np.union1d(own, near)


def _keys(labels: tuple[Array, ...]) -> Array:
    return np.asarray(np.ravel_multi_index(labels, [label.max() + 1 for label in labels]))


def _sharing(*labels: Array, chunk: int = 500_000) -> Iterator[tuple[Array, Array]]:
    """All ordered pairs of positions that agree in every label, about ``chunk`` at a time."""
    keys = _keys(labels)
    order = np.argsort(keys, kind="stable")
    start = np.searchsorted(keys[order], keys[order], "left")
    count = np.searchsorted(keys[order], keys[order], "right") - start
    breaks = np.flatnonzero(np.diff(np.cumsum(count) // chunk)) + 1
    for part in np.split(np.arange(len(keys)), breaks):
        sizes = count[part]
        shift = np.repeat(start[part] - np.cumsum(sizes) + sizes, sizes)
        yield np.repeat(order[part], sizes), order[np.arange(sizes.sum()) + shift]


def _assemble(elements: Elements, shape: tuple[int, int]) -> sparse.csr_array:
    """Sum the nonzero elements into a sparse matrix."""
    rows, columns, values = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
    for row, column, value in elements:
        kept = np.flatnonzero(value)
        rows.append(row[kept].astype(np.int32))
        columns.append(column[kept].astype(np.int32))
        values.append(value[kept])
    indices = (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array((np.concatenate(values), indices), shape=shape)
