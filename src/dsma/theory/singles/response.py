"""The lowest states of every irrep, and the dense way of finding them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.roots import Roots
from dsma.theory.singles.casida import Adiabatic
from dsma.theory.singles.explicit import ExplicitBlock, Resolvent, explicit_blocks
from dsma.theory.system import System

PARENT_WEIGHT = 0.02  # a state that holds less of every adiabatic state has no parent


class Dressing(Protocol):
    """What a solver needs of ``dressing.matrices``, with which adiabatic states do not rerun."""

    @property
    def couplings(self) -> Any: ...
    @property
    def doubles(self) -> Any: ...
    @property
    def corner(self) -> Any: ...
    @property
    def couples_ground(self) -> bool: ...
    @property
    def undressed(self) -> "Dressing | None": ...
    def roughly(self, explicit: int, residual: float) -> "Dressing": ...
    def wanting(self, count: int) -> "Dressing": ...
    def roots(self, adiabatic: Adiabatic, count: int, corner: Array | None = None) -> Roots: ...


class Solution(NamedTuple):
    adiabatic: Adiabatic
    roots: Roots


Problem = Mapping[int, Dressing | None]
"""For each irrep of interest its doubles, or None for the adiabatic states themselves."""


class Response(Protocol):
    """Adiabatic response of one system, however it is solved."""

    @property
    def accuracy(self) -> float:
        """The relative error of a response."""

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        """Roots for each irrep, among which the ``count`` lowest of all are converged."""

    def estimate(self, problem: Problem, count: int) -> dict[int, Solution]:
        """The same at little cost, among the lowest singles if not among all."""

    def diagonal(self, singles: Singles) -> Array:
        """Ω_qq for singles of any irreps."""

    def adiabatic(self, irrep: int) -> Adiabatic:
        """All the states in whose span the roots were found."""

    def responding(
        self, irrep: int, right: Array, frequencies: Array, accuracy: float = 0.0
    ) -> Adiabatic:
        """States whose ``screening`` is right for these columns over an irrep's singles.

        A relative ``accuracy`` that is coarser than the solver's own may save time.
        """

    def resolvent(
        self, irrep: int, right: Array, shifts: Array, sign: int, accuracy: float = 0.0
    ) -> Resolvent:
        """One that is right for these columns and their shifts, also at an unstable ground state.

        The relative residual is ``accuracy``, or by default ten times the solver's own.
        """


def solve_irrep(
    adiabatic: Adiabatic, dressing: Dressing | None, count: int, corner: Array | None = None
) -> Solution:
    """The lowest roots within the span of ``adiabatic``; ``corner`` is D G, if it is known."""
    if dressing is not None:
        return Solution(adiabatic, dressing.roots(adiabatic, count, corner))
    energies = adiabatic.energies[:count]
    units = np.eye(len(adiabatic.energies), len(energies))
    return Solution(adiabatic, Roots(energies, units, np.zeros((0, len(energies)))))


def singles_by_irrep(orbitals: Orbitals) -> list[Singles]:
    return [orbitals.singles(irrep) for irrep in range(len(orbitals.irrep_names))]


class ExplicitResponse:
    """What both solvers do in the singles for which they build A ± B."""

    system: System

    @cached_property
    def explicit_blocks(self) -> list[ExplicitBlock]:
        return explicit_blocks(self.system, self._explicit_singles())

    @property
    def blocks(self) -> list[Adiabatic]:
        """Their adiabatic states. An instability in any irrep is an error."""
        return [block.adiabatic for block in self.explicit_blocks]

    def estimate(self, problem: Problem, count: int) -> dict[int, Solution]:
        solutions = {}
        for irrep, dressing in problem.items():
            coupled = dressing is not None and dressing.couples_ground
            states = self.explicit_blocks[irrep].tamm_dancoff if coupled else self.blocks[irrep]
            solutions[irrep] = solve_irrep(states, dressing, count)
        return solutions

    def _explicit_singles(self) -> list[Singles]:
        return singles_by_irrep(self.system.orbitals)


class DenseResponse(ExplicitResponse):
    """Builds Ω for each irrep and diagonalises it whole, so no root can be missed."""

    accuracy = 0.0

    def __init__(self, system: System) -> None:
        self.system = system

    @staticmethod
    def memory(orbitals: Orbitals) -> float:
        """Megabytes: three stored matrices for each irrep, and the eigensolver's workspace."""
        squares = np.bincount(orbitals.singles().irreps).astype(float) ** 2
        return float(8e-6 * (3 * squares.sum() + 6 * squares.max()))

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        return self.estimate(problem, count)

    def diagonal(self, singles: Singles) -> Array:
        squares = np.zeros(singles.orbitals.nocc * singles.orbitals.nvir)
        for block in self.blocks:
            squares[block.singles.flat] = block.vectors**2 @ block.energies**2
        return squares[singles.flat]

    def adiabatic(self, irrep: int) -> Adiabatic:
        return self.blocks[irrep]

    def responding(
        self, irrep: int, right: Array, frequencies: Array, accuracy: float = 0.0
    ) -> Adiabatic:
        return self.blocks[irrep]

    def resolvent(
        self, irrep: int, right: Array, shifts: Array, sign: int, accuracy: float = 0.0
    ) -> Resolvent:
        return self.explicit_blocks[irrep].resolvent(sign)
