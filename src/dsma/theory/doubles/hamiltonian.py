"""Elements of H − H₀₀ between singlet configurations of Kohn–Sham orbitals (Eq. 9)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from dsma.theory.doubles.configurations import Doubles
from dsma.theory.integrals import (
    coulomb_matrix,
    coulomb_product,
    exchange_matrix,
    exchange_product,
    pair_matrices,
)
from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.system import Interaction, System

Elements = Iterator[tuple[Array, Array, Array]]  # rows, columns, values


def window(difference: Array, width: float) -> Array:
    """1 for configurations within ⅔ ``width`` in Kohn–Sham energy, falling to 0 at ``width``."""
    ramp = np.clip(3 * np.abs(difference) / width - 2, 0, 1)
    return np.where(ramp < 1, np.cos(np.pi / 2 * ramp) ** 2, 0.0)


@dataclass(frozen=True)
class Hamiltonian:
    """A Hamiltonian in normal order. ``factors`` may leave out the highest virtual orbitals."""

    orbitals: Orbitals
    fock: Array
    factors: Array
    attraction: Interaction  # what stands for (ij|ab) between an electron and a hole

    @classmethod
    def exact(cls, system: System) -> Self:
        """The true Hamiltonian, whose one-particle part is the Hartree–Fock operator."""
        factors, nocc = system.factors, system.orbitals.nocc
        occupied = factors[:, :nocc].reshape(len(factors), -1)
        hartree = factors @ np.trace(factors[:nocc, :nocc])
        fock = system.core + 2 * hartree - occupied @ occupied.T
        return cls(system.orbitals, fock, factors, [(1.0, factors)])

    def singles_matrix(self, singles: Singles) -> Array:
        """H_qq′ − H₀₀."""
        return (
            self._one_particle(singles)
            - self._attraction(singles)
            + 2 * coulomb_matrix(self.factors, singles)
        )

    def singles_product(self, singles: Singles, vectors: Array) -> Array:
        """H_qq′ − H₀₀ times the columns of ``vectors``."""
        nocc, x = self.orbitals.nocc, singles.scatter(vectors)
        product = singles.gather(x @ self.fock[nocc:, nocc:] - self.fock[:nocc, :nocc] @ x)
        for weight, factors in self.attraction:
            product -= weight * exchange_product(factors, singles, vectors)
        return product + 2 * coulomb_product(self.factors, singles, vectors)

    def couplings(self, doubles: Doubles, width: float = np.inf) -> sparse.csr_array:
        """H_qd times the window; the rows are all singles, at their ``flat`` positions."""
        orbitals = self.orbitals

        def windowed() -> Elements:
            for i, a, d, values in self._coupling_terms(doubles):
                singles = Singles(orbitals, i, a)
                allowed = singles.irreps == doubles.irreps[d]
                weight = allowed * window(singles.energies - doubles.energies[d], width)
                yield singles.flat, d, np.sqrt(2) * weight * values

        return _assemble(windowed(), (orbitals.nocc * orbitals.nvir, len(doubles)))

    def doubles_matrix(self, doubles: Doubles, width: float = np.inf) -> sparse.csr_array:
        """H_dd′ − H₀₀ times the window."""

        def windowed() -> Elements:
            for terms in (
                self._ladder(doubles, (doubles.a, doubles.b), (doubles.i, doubles.j)),
                self._ladder(doubles, (doubles.i, doubles.j), (doubles.a, doubles.b)),
                self._electron_hole(doubles),
            ):
                for d, e, values in terms:
                    yield d, e, values * window(doubles.energies[d] - doubles.energies[e], width)

        return _assemble(windowed() if len(doubles) else iter(()), (len(doubles), len(doubles)))

    def _one_particle(self, singles: Singles) -> Array:
        i, a = singles.i[:, None], singles.a[:, None]
        return self.fock[a, a.T] * (i == i.T) - self.fock[i, i.T] * (a == a.T)

    def _attraction(self, singles: Singles) -> Array:
        return np.sum([w * exchange_matrix(factors, singles) for w, factors in self.attraction], 0)

    def _coupling_terms(self, doubles: Doubles) -> Iterator[tuple[Array, ...]]:
        """The spectator j → b of each pairing is destroyed, and may scatter i or a as it goes."""
        view, nocc, size = doubles.pairings, self.orbitals.nocc, len(self.factors)
        dual = view.dual
        yield view.i, view.a, view.double, dual * self.fock[view.j, view.b]
        for scattered, targets in ((view.a, np.arange(nocc, size)), (view.i, np.arange(nocc))):
            for orbital in np.unique(scattered):
                n = np.flatnonzero(scattered == orbital)
                spectators, which = np.unique(view.j[n] * size + view.b[n], return_inverse=True)
                integrals = (
                    self.factors[np.divmod(spectators, size)] @ self.factors[orbital, targets].T
                )
                values = (dual[n, None] * integrals[which]).ravel()
                n, target = np.repeat(n, len(targets)), np.tile(targets, len(n))
                if orbital >= nocc:
                    yield view.i[n], target, view.double[n], values
                else:
                    yield target, view.a[n], view.double[n], -values

    def _ladder(
        self, doubles: Doubles, moving: tuple[Array, Array], fixed: tuple[Array, Array]
    ) -> Elements:
        """The two electrons, or the two holes, repel each other."""
        size = self.orbitals.size
        codes, pair = np.unique(moving[0] * size + moving[1], return_inverse=True)
        direct, swapped = pair_matrices(self.factors, *np.divmod(codes, size))
        norm = 1 / np.sqrt(1 + (moving[0] == moving[1]))
        sign = 1 - 2 * doubles.spin
        for d, e in _sharing(*fixed, doubles.spin, doubles.irreps):
            p, q = pair[d], pair[e]
            yield d, e, norm[d] * norm[e] * (direct[p, q] + sign[d] * swapped[p, q])

    def _electron_hole(self, doubles: Doubles) -> Elements:
        """One electron and one hole interact while the other two look on."""
        view, size = doubles.pairings, self.orbitals.size
        codes, single = np.unique(view.i * size + view.a, return_inverse=True)
        singles = Singles(self.orbitals, *np.divmod(codes, size))
        # Each electron is paired with two holes, so each pairing takes half of its own energy.
        spin_free = self._one_particle(singles) / 2 - self._attraction(singles)
        singlet, dual = 2 * coulomb_matrix(self.factors, singles), view.dual
        for m, n in _sharing(view.j, view.b, doubles.irreps[view.double]):
            p, q = single[m], single[n]
            overlap = view.weight[m] * view.weight[n] * (view.spin[m] == view.spin[n])
            values = overlap * spin_free[p, q] + dual[m] * dual[n] * singlet[p, q]
            yield view.double[m], view.double[n], values


def _sharing(*labels: Array, chunk: int = 2_000_000) -> Iterator[tuple[Array, Array]]:
    """All ordered pairs of positions that agree in every label, about ``chunk`` at a time."""
    keys = np.ravel_multi_index(labels, [label.max() + 1 for label in labels])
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
