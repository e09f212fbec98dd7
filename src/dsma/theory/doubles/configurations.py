"""Singlet double excitations ij → ab, as normalised spin-adapted configurations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from dsma.theory.orbitals import Array, Orbitals, energy_order


class Pairings(NamedTuple):
    """The four ways to read each double as an excitation i → a beside a spectator j → b."""

    double: Array
    i: Array
    a: Array
    j: Array
    b: Array
    weight: Array  # with the sign of the permutation, and 1/√2 for each repeated orbital
    spin: Array

    @property
    def amplitude(self) -> Array:
        """t in |d⟩ = ½ Σ t E_ai E_bj |0⟩."""
        return self.weight * np.where(self.spin, 0.5 / np.sqrt(3), 0.5)

    @property
    def dual(self) -> Array:
        """2 t_ij^ab − t_ij^ba, whose product with amplitudes is an overlap."""
        return self.weight * np.where(self.spin, 0.5 * np.sqrt(3), 0.5)


@dataclass(frozen=True)
class Doubles:
    """Doubles with i ≤ j and a ≤ b.

    The two holes are coupled to the ``spin`` 0 or 1, and so are the two particles. Spin 1 needs
    four different orbitals, which makes five kinds: ii→aa, ii→ab, ij→aa and two of ij→ab.
    """

    orbitals: Orbitals
    i: Array
    j: Array
    a: Array
    b: Array
    spin: Array

    def __len__(self) -> int:
        return len(self.i)

    def __getitem__(self, which: Array | slice | list[int]) -> Self:
        columns = (self.i, self.j, self.a, self.b, self.spin)
        return type(self)(self.orbitals, *(column[which] for column in columns))

    @cached_property
    def energies(self) -> Array:
        energy = self.orbitals.energies
        return energy[self.a] + energy[self.b] - energy[self.i] - energy[self.j]

    @property
    def codes(self) -> Array:
        """A number for each double that no other has."""
        columns = (self.i, self.j, self.a, self.b, self.spin)
        return np.ravel_multi_index(columns, (*[self.orbitals.size] * 4, 2))

    @property
    def gaps(self) -> Array:
        """The smallest excitation that each double holds."""
        energy = self.orbitals.energies
        return energy[self.a] - energy[self.j]

    @cached_property
    def irreps(self) -> Array:
        irrep = self.orbitals.irreps
        return irrep[self.i] ^ irrep[self.j] ^ irrep[self.a] ^ irrep[self.b]

    @cached_property
    def pairings(self) -> Pairings:
        i, j, a, b = self.i, self.j, self.a, self.b
        norm = 1 / np.sqrt((1 + (i == j)) * (1 + (a == b)))
        odd = norm * (1 - 2 * self.spin)
        return Pairings(
            double=np.tile(np.arange(len(self)), 4),
            i=np.concatenate([i, j, i, j]),
            a=np.concatenate([a, b, b, a]),
            j=np.concatenate([j, i, j, i]),
            b=np.concatenate([b, a, a, b]),
            weight=np.concatenate([norm, norm, odd, odd]),
            spin=np.tile(self.spin, 4),
        )

    def count_couplings(self) -> int:
        """How many terms couple two of these doubles, which must share two orbitals to do so."""
        view, size = self.pairings, self.orbitals.size
        total = 0
        for first, second, irreps in (
            (self.i, self.j, self.irreps),
            (self.a, self.b, self.irreps),
            (view.j, view.b, self.irreps[view.double]),
        ):
            counts = np.unique((irreps * size + first) * size + second, return_counts=True)[1]
            total += int(counts @ counts)
        return total

    def name(self, index: int) -> str:
        holes = _pair_name(self.orbitals, self.i[index], self.j[index])
        return f"{holes} → {_pair_name(self.orbitals, self.a[index], self.b[index])}"


def count_doubles(orbitals: Orbitals, cutoff: float) -> int:
    """How many doubles :func:`doubles_below` would list, within a few per cent."""
    singles = orbitals.singles().energies
    return int(np.searchsorted(singles, cutoff - singles).sum()) // 2


def doubles_below(orbitals: Orbitals, cutoff: float) -> Doubles:
    """Every double whose Kohn–Sham energy is below ``cutoff``, in order of that energy."""
    energy, nocc = orbitals.energies, orbitals.nocc
    i, j = (index + orbitals.frozen for index in np.triu_indices(nocc - orbitals.frozen))
    a, b = (index + nocc for index in np.triu_indices(orbitals.nvir))
    order = np.argsort(energy[a] + energy[b], kind="stable")
    counts = np.searchsorted((energy[a] + energy[b])[order], cutoff + energy[i] + energy[j])
    holes = np.repeat(np.arange(len(i)), counts)
    particles = np.concatenate([np.sort(order[:count]) for count in counts])

    both = np.flatnonzero((i != j)[holes] & (a != b)[particles])
    spin = np.repeat([0, 1], [len(holes), len(both)])
    holes, particles = np.append(holes, holes[both]), np.append(particles, particles[both])
    doubles = Doubles(orbitals, i[holes], j[holes], a[particles], b[particles], spin)
    return doubles[energy_order(doubles.energies)]


def _pair_name(orbitals: Orbitals, first: int, second: int) -> str:
    name = orbitals.name(first)
    if first != second:
        return f"{name}, {orbitals.name(second)}"
    return f"{name}²" if name.isalpha() else f"({name})²"
