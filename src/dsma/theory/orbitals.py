"""Closed-shell Kohn–Sham orbitals and the single excitations between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

Array = np.ndarray

DEGENERATE = 2e-5  # hartree; above the splitting that an SCF grid gives to equivalent orbitals


@dataclass(frozen=True)
class Orbitals:
    """Orbitals in order of energy, the first ``nocc`` doubly occupied.

    Irreps are those of an Abelian group, numbered so that a product is a bitwise XOR.
    """

    energies: Array
    irreps: Array
    nocc: int
    irrep_names: tuple[str, ...]
    frozen: int = 0  # how many of the lowest are never excited

    @property
    def size(self) -> int:
        return len(self.energies)

    @property
    def nvir(self) -> int:
        return self.size - self.nocc

    @property
    def active(self) -> Array:
        return np.arange(self.frozen, self.size)

    @property
    def gap(self) -> float:
        return float(self.energies[self.nocc] - self.energies[self.nocc - 1])

    @cached_property
    def shells(self) -> Array:
        """For each orbital, the number of its set of degenerate orbitals."""
        return np.concatenate([[0], np.cumsum(np.diff(self.energies) > DEGENERATE)])

    def name(self, orbital: int) -> str:
        if orbital < self.nocc:
            below = self.nocc - 1 - orbital
            return f"HOMO-{below}" if below else "HOMO"
        above = orbital - self.nocc
        return f"LUMO+{above}" if above else "LUMO"

    def singles(self, irrep: int | None = None) -> "Singles":
        """The single excitations of one irrep (or of all), in order of Kohn–Sham energy."""
        flat = np.arange(self.frozen * self.nvir, self.nocc * self.nvir)
        holes, particles = np.divmod(flat, self.nvir)
        singles = Singles(self, holes, particles + self.nocc)
        if irrep is not None:
            singles = singles[singles.irreps == irrep]
        return singles[energy_order(singles.energies)]


@dataclass(frozen=True)
class Singles:
    """Singlet single excitations i → a."""

    orbitals: Orbitals
    i: Array
    a: Array

    def __len__(self) -> int:
        return len(self.i)

    def __getitem__(self, which: Array | slice | list[int]) -> Self:
        return type(self)(self.orbitals, self.i[which], self.a[which])

    @property
    def energies(self) -> Array:
        return self.orbitals.energies[self.a] - self.orbitals.energies[self.i]

    @property
    def irreps(self) -> Array:
        return self.orbitals.irreps[self.i] ^ self.orbitals.irreps[self.a]

    @property
    def flat(self) -> Array:
        """Positions in a flattened (occupied, virtual) array."""
        return self.i * self.orbitals.nvir + self.a - self.orbitals.nocc

    def name(self, index: int) -> str:
        return f"{self.orbitals.name(self.i[index])} → {self.orbitals.name(self.a[index])}"

    def scatter(self, vectors: Array) -> Array:
        """Columns over these singles, as amplitudes of shape (column, occupied, virtual)."""
        nocc, nvir = self.orbitals.nocc, self.orbitals.nvir
        amplitudes = np.zeros((vectors.shape[1], nocc * nvir), vectors.dtype)
        amplitudes[:, self.flat] = vectors.T
        return amplitudes.reshape(-1, nocc, nvir)

    def gather(self, amplitudes: Array) -> Array:
        """The inverse of :meth:`scatter`."""
        return amplitudes[:, self.i, self.a - self.orbitals.nocc].T


def energy_order(energies: Array) -> Array:
    """Ascending order in which rounding noise does not swap equal energies."""
    order = np.argsort(energies, kind="stable")
    level = np.cumsum(np.diff(energies[order], prepend=-np.inf) > 1e-10)
    return order[np.lexsort((order, level))]


def leading_signs(vectors: Array) -> Array:
    """The sign of each column's largest element; of the first, among nearly equal ones."""
    sizes = np.abs(vectors)
    leading = np.argmax(sizes >= 0.999 * sizes.max(axis=0), axis=0)
    return np.where(vectors[leading, np.arange(vectors.shape[1])] < 0, -1.0, 1.0)
