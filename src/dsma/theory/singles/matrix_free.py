"""Adiabatic and dressed states of systems whose matrices A ± B would not fit in memory."""

import logging
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dsma.errors import ConvergenceError
from dsma.theory.orbitals import Array, Singles
from dsma.theory.singles.casida import Adiabatic
from dsma.theory.singles.response import (
    Problem,
    Solution,
    singles_by_irrep,
    solve_irrep,
    solve_irreps,
)
from dsma.theory.singles.subspace import Subspace
from dsma.theory.states import PARENT_WEIGHT
from dsma.theory.system import LocalSystem

log = logging.getLogger(__name__)

TOLERANCE = 3e-4  # on amplitudes; energies err by about its square
GUARD = 0.04  # hartree; seeds this far above the last wanted root may still come down past it
MAX_ITERATIONS = 60


class MatrixFreeResponse:
    """Refines, by products with A ± B, the roots of an explicit block of the lowest singles.

    The block holds every low-lying configuration, whatever its symmetry or locality, so a root
    cannot hide from the guesses as it can from a Davidson iteration begun on a few unit vectors.
    """

    def __init__(self, system: LocalSystem, explicit: int = 600) -> None:
        self.system, self.explicit = system, explicit
        self.spaces = [Subspace(system, block) for block in singles_by_irrep(system.orbitals)]

    @cached_property
    def _seeds(self) -> list[tuple[Array, Adiabatic]]:
        rows = [
            np.sort(np.argsort(space.diagonal[:, 0], kind="stable")[: self.explicit])
            for space in self.spaces
        ]
        blocks = [space.singles[r] for space, r in zip(self.spaces, rows, strict=True)]
        return list(zip(rows, solve_irreps(self.system, blocks), strict=True))

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        solutions = self._converge(problem, count)
        # A dressed state names the adiabatic state that it came from, which must converge too.
        last = _last_energy(solutions, count)
        for irrep, (_, roots) in solutions.items():
            weights = roots.singles[:, roots.energies <= last] ** 2
            if problem[irrep] is not None and weights.max(initial=0) >= PARENT_WEIGHT:
                parents = weights.argmax(axis=0)[weights.max(axis=0) >= PARENT_WEIGHT]
                self._converge({irrep: None}, int(parents.max()) + 1)
                solutions[irrep] = self.spaces[irrep].solve(problem[irrep], len(roots.energies))
        return solutions

    def _converge(self, problem: Problem, count: int) -> dict[int, Solution]:
        solutions, followed = self._sow(problem, count)
        changed = [irrep for irrep in problem if len(self.spaces[irrep].singles)]
        corrections = {}
        for iteration in _iterations("the excited states"):
            for irrep in changed:
                space = self.spaces[irrep]
                solutions[irrep] = space.solve(problem[irrep], followed[irrep])
                corrections[irrep] = space.corrections(solutions[irrep], problem[irrep])
            last, changed, unsettled = _last_energy(solutions, count), [], 0
            for irrep, vectors in corrections.items():
                # A root above the wanted ones needs only to show that it will stay there.
                limits = np.maximum(TOLERANCE, solutions[irrep].roots.energies - last)
                sizes = np.linalg.norm(vectors, axis=1)
                unsettled += int(np.any(sizes > limits, axis=0).sum())
                new = vectors.transpose(1, 0, 2)[:, sizes > limits]
                if new.size and self.spaces[irrep].extend(new, TOLERANCE / 100):
                    changed.append(irrep)
            log.info("matrix-free iteration %d: %d roots unsettled", iteration, unsettled)
            if not unsettled:
                break
        return solutions

    def diagonal(self, singles: Singles) -> Array:
        squares = np.zeros(singles.orbitals.nocc * singles.orbitals.nvir)
        for block in singles_by_irrep(singles.orbitals):
            wanted = np.flatnonzero(np.isin(block.flat, singles.flat))
            for start in range(0, len(wanted), 200):
                rows = wanted[start : start + 200]
                squares[block.flat[rows]] = self._diagonal(block, rows)
        return squares[singles.flat]

    def static(self, irrep: int, plus: Array, minus: Array) -> tuple[Array, Array]:
        singles = self.spaces[irrep].singles
        space, d = Subspace(self.system, singles), self.spaces[irrep].diagonal
        residuals = np.hstack([plus, minus])
        s, t = np.zeros_like(plus), np.zeros_like(minus)
        for _ in _iterations("the static response"):
            unsettled = np.linalg.norm(residuals, axis=0) > TOLERANCE / 100
            if not unsettled.any():
                break
            space.extend(residuals[:, unsettled] / d, 1e-9)
            basis = space.basis
            x = np.linalg.solve(basis.T @ space.plus, basis.T @ plus)
            y = np.linalg.solve(basis.T @ space.minus, basis.T @ minus)
            s, t = basis @ x, basis @ y
            residuals = np.hstack([plus - space.plus @ x, minus - space.minus @ y])
        return s, t

    def _sow(self, problem: Problem, count: int) -> tuple[dict[int, Solution], dict[int, int]]:
        """Start each subspace from the explicit block's roots; say how many of them to follow."""
        solutions = {
            irrep: solve_irrep(self._seeds[irrep][1], problem[irrep], 3 * count + 10)
            for irrep in problem
        }
        ceiling, followed = _last_energy(solutions, count) + GUARD, {}
        for irrep, (adiabatic, roots) in solutions.items():
            followed[irrep] = int(np.sum(roots.energies < ceiling)) + 1
            space, rows = self.spaces[irrep], self._seeds[irrep][0]
            if len(rows):
                seeds = adiabatic.vectors @ roots.singles[:, : followed[irrep]]
                guesses = np.zeros((len(space.singles), seeds.shape[1] + 1))
                guesses[rows] = np.column_stack([seeds, adiabatic.vectors[:, 0]])
                space.extend(guesses, TOLERANCE)
        return solutions, followed

    def _diagonal(self, block: Singles, rows: Array) -> Array:
        units = np.zeros((len(block), len(rows)))
        units[rows, np.arange(len(rows))] = 1
        space, new = Subspace(self.system, block), units
        for _ in _iterations("the diagonal of Ω"):
            space.extend(new, TOLERANCE / 1000)
            squares, leaks = space.quadratic_form(units)
            new = leaks[:, np.linalg.norm(leaks, axis=0) > TOLERANCE / 10]  # its error is linear
            if not new.size:
                break
        return squares


def _last_energy(solutions: dict[int, Solution], count: int) -> float:
    energies = np.sort(np.concatenate([s.roots.energies for s in solutions.values()]))
    return float(energies[:count][-1])


def _iterations(goal: str) -> Iterator[int]:
    yield from range(1, MAX_ITERATIONS + 1)
    raise ConvergenceError(
        f"the matrix-free iteration for {goal} did not converge in {MAX_ITERATIONS} steps. "
        "Ask for fewer states, or allow enough memory for the dense solver."
    )
