"""The lowest states of every irrep, and the dense way of finding them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from dsma.theory.casida import Adiabatic, solve_blocks
from dsma.theory.dressing import Matrix, Roots, dress
from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.system import System


@dataclass(frozen=True)
class Corner:
    """The singles' block D of the dressed matrix, for use whole or through products."""

    matrix: Callable[[Singles], Array]
    product: Callable[[Singles, Array], Array]


@dataclass(frozen=True)
class Dressing:
    """The doubles of one irrep. ``couplings`` has a row for every single, by ``flat`` position."""

    couplings: Matrix
    doubles: Matrix
    corner: Corner | None = None  # None for D = Ω^½


class Solution(NamedTuple):
    adiabatic: Adiabatic
    roots: Roots


Problem = Mapping[int, Dressing | None]
"""For each irrep of interest its doubles, or None for the adiabatic states themselves."""


class Response(Protocol):
    """Adiabatic response of one system, however it is solved."""

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        """Roots for each irrep, among which the ``count`` lowest of all are converged."""

    def diagonal(self, singles: Singles) -> Array:
        """Ω_qq for singles of any irreps."""

    def static(self, irrep: int, plus: Array, minus: Array) -> tuple[Array, Array]:
        """(A+B)⁻¹ ``plus`` and (A−B)⁻¹ ``minus``, as columns over an irrep's singles."""


def solve_irrep(
    adiabatic: Adiabatic, dressing: Dressing | None, count: int, corner: Array | None = None
) -> Solution:
    """The lowest roots within the span of ``adiabatic``; ``corner`` is D G, if it is known."""
    singles, energies = adiabatic.singles, adiabatic.energies
    if dressing is None:
        count = min(count, len(energies))
        roots = Roots(energies[:count], np.eye(len(energies), count), np.zeros((0, count)))
        return Solution(adiabatic, roots)
    if corner is None and dressing.corner is not None:
        corner = adiabatic.vectors
        if len(singles):
            corner = dressing.corner.matrix(singles) @ corner
    couplings = dressing.couplings[singles.flat]
    roots = dress(energies, adiabatic.vectors, couplings, dressing.doubles, corner, count)
    return Solution(adiabatic, roots)


def solve_irreps(system: System, blocks: list[Singles]) -> list[Adiabatic]:
    """Adiabatic states for each list of singles. An irrep may hold doubles but no single."""
    solved = iter(solve_blocks(system, [singles for singles in blocks if len(singles)]))
    empty = np.zeros((0, 0))
    return [
        next(solved) if len(singles) else Adiabatic(singles, np.zeros(0), empty, empty, empty)
        for singles in blocks
    ]


def singles_by_irrep(orbitals: Orbitals) -> list[Singles]:
    return [orbitals.singles(irrep) for irrep in range(len(orbitals.irrep_names))]


class DenseResponse:
    """Builds Ω for each irrep and diagonalises it whole, so no root can be missed."""

    def __init__(self, system: System) -> None:
        self.system = system

    @staticmethod
    def memory(orbitals: Orbitals) -> float:
        """Megabytes: three stored matrices for each irrep, and the eigensolver's workspace."""
        squares = np.bincount(orbitals.singles().irreps).astype(float) ** 2
        return float(8e-6 * (3 * squares.sum() + 6 * squares.max()))

    @cached_property
    def blocks(self) -> list[Adiabatic]:
        return solve_irreps(self.system, singles_by_irrep(self.system.orbitals))

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        return {irrep: solve_irrep(self.blocks[irrep], problem[irrep], count) for irrep in problem}

    def diagonal(self, singles: Singles) -> Array:
        squares = np.zeros(singles.orbitals.nocc * singles.orbitals.nvir)
        for block in self.blocks:
            squares[block.singles.flat] = block.vectors**2 @ block.energies**2
        return squares[singles.flat]

    def static(self, irrep: int, plus: Array, minus: Array) -> tuple[Array, Array]:
        return self.blocks[irrep].respond(plus, minus, 0.0)
