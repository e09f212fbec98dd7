"""Adiabatic and dressed states of systems too large for their matrices A ± B."""

import logging
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property

import numpy as np

from dsma.errors import ConvergenceError
from dsma.theory.orbitals import Array, Singles
from dsma.theory.parallel import slices
from dsma.theory.singles.casida import Adiabatic, response_products
from dsma.theory.singles.explicit import Resolvent
from dsma.theory.singles.response import (
    PARENT_WEIGHT,
    ExplicitResponse,
    Problem,
    Solution,
    singles_by_irrep,
)
from dsma.theory.singles.steps import steps
from dsma.theory.singles.subspace import Subspace
from dsma.theory.system import LocalSystem

log = logging.getLogger(__name__)

TIGHT, LOOSE = 1e-4, 3e-3  # tolerances on amplitudes; energies err by about their squares
EXPLICIT = 600  # singles of each irrep
LEAST_EXPLICIT = 150  # configurations, in the dressed matrix
SEEDS = 3e-3  # hartree; the residual of the explicit block's roots, where they only start others
GUARD = 0.04  # hartree; seeds this far above the last wanted root may still come down past it
SAFETY = 4  # a root is taken to fall up to this many times as far as the preconditioner foresees
NEAR = 3e-3  # amplitudes change by about so much between neighbouring geometries
FAMILIAR = 0.1  # a root that the neighbour lacked adds far more to the subspace
PRODUCTS_AT_ONCE = 32  # products at a time
MAX_ITERATIONS = 60


class MatrixFreeResponse(ExplicitResponse):
    """Refines, by products with A ± B, the roots of an explicit block of the lowest singles.

    The block holds every low-lying configuration, whatever its symmetry or locality, so a root
    cannot hide from the guesses as it can from a Davidson iteration begun on a few unit vectors.
    """

    system: LocalSystem
    energies_only = False  # and forces: then the adiabatic states behind the roots are left rough

    def __init__(
        self, system: LocalSystem, explicit: int = EXPLICIT, tolerance: float = TIGHT
    ) -> None:
        self.system, self.explicit, self.tolerance = system, explicit, tolerance
        self._known = 10 * tolerance  # a guess that adds less to the subspace is not taken
        self.spaces = [self._space(block) for block in singles_by_irrep(system.orbitals)]

    @property
    def accuracy(self) -> float:
        return self.tolerance / 10

    def adiabatic(self, irrep: int) -> Adiabatic:
        return self.spaces[irrep].adiabatic()

    def start_from(self, amplitudes: Array, irreps: Array) -> None:
        """Take in (occupied, virtual) arrays that are nearly right, as a neighbour's are."""
        own = {k: s.singles.gather(amplitudes[irreps == k]) for k, s in enumerate(self.spaces)}
        self._extend({k: vectors for k, vectors in own.items() if vectors.size}, NEAR)
        self._known = FAMILIAR

    @cached_property
    def rows(self) -> list[Array]:
        """The explicit block's places among each irrep's singles."""
        orders = (np.argsort(space.diagonal[:, 0], kind="stable") for space in self.spaces)
        return [np.sort(order[: self.explicit]) for order in orders]

    def _explicit_singles(self) -> list[Singles]:
        return [space.singles[rows] for space, rows in zip(self.spaces, self.rows, strict=True)]

    def solve(self, problem: Problem, count: int) -> dict[int, Solution]:
        problem = {irrep: each and each.wanting(count) for irrep, each in problem.items()}
        solutions = self._converge(problem, count, self.tolerance)
        if self.energies_only:
            return solutions
        # A dressed state names the adiabatic state that it came from, which must be known too.
        last = _last_energy(solutions, count)
        for irrep, (_, roots) in solutions.items():
            weights = roots.singles[:, roots.energies <= last] ** 2
            if (dressing := problem[irrep]) is not None and weights.max(initial=0) >= PARENT_WEIGHT:
                parents = weights.argmax(axis=0)[weights.max(axis=0) >= PARENT_WEIGHT]
                needed = int(parents.max()) + 1
                self._converge({irrep: dressing.undressed}, needed, 10 * self.tolerance)
                solutions[irrep] = self.spaces[irrep].solve(problem[irrep], len(roots.energies))
        return solutions

    def _roughly(self, problem: Problem, residual: float) -> Problem:
        explicit = max(self.explicit, LEAST_EXPLICIT)
        return {irrep: each and each.roughly(explicit, residual) for irrep, each in problem.items()}

    def _converge(self, problem: Problem, count: int, tolerance: float) -> dict[int, Solution]:
        solutions, followed = self._initial_guess(self._roughly(problem, SEEDS), count)
        problem = self._roughly(problem, tolerance / 100)
        changed = [irrep for irrep in problem if self.spaces[irrep].basis.size]
        solutions |= self.estimate({k: problem[k] for k in problem.keys() - changed}, count + 1)
        for iteration in _iterations("the excited states"):
            for irrep in changed:
                solutions[irrep] = self.spaces[irrep].solve(problem[irrep], followed[irrep])
            last = _last_energy(solutions, count)
            wanted = {
                irrep: self._corrections(irrep, solutions[irrep], problem, last, tolerance)
                for irrep in problem
                if self.spaces[irrep].basis.size
            }
            changed = self._extend(wanted, tolerance / 3)
            if not changed:
                break
            phase = "dressing" if any(problem.values()) else "adiabatic"
            progress = {"phase": phase, "done": 1 - 0.5 ** (iteration + 1)}
            log.info("matrix-free iteration %d", iteration, extra=progress)
        return solutions

    def _corrections(
        self, irrep: int, solution: Solution, problem: Problem, last: float, tolerance: float
    ) -> Array:
        """What the roots still lack, as columns."""
        space, energies = self.spaces[irrep], solution.roots.energies
        preconditioner = self.system.preconditioner
        residuals = space.residuals(solution, problem[irrep])
        paired = np.array([residuals.x] if residuals.y is None else [residuals.x, residuals.y])
        own = paired if residuals.tamm_dancoff is None else residuals.tamm_dancoff[None]
        moves = steps(preconditioner, space, own, energies)
        # A root above the wanted ones needs only to show that it will stay there.
        wanted = energies <= last
        falls = np.einsum("ksr,ksr->kr", own, moves)
        near = ~wanted & (energies - SAFETY * falls.sum(axis=0) <= last)
        # Steps in X mostly show that. They never use up the fall that is foreseen from Y.
        in_y = near & (falls[-1] > falls[0])
        columns = [*moves[..., wanted], moves[0][:, near], moves[-1][:, in_y]]
        if residuals.tamm_dancoff is not None and not self.energies_only:
            columns += list(steps(preconditioner, space, paired[..., wanted], energies[wanted]))
        if residuals.leak is not None:  # it shrinks by itself while X and Y are far from right
            ripe = np.linalg.norm(moves, axis=(0, 1)) < 3 * tolerance
            columns.append(residuals.leak[:, wanted & ripe])
        vectors = np.hstack(columns)
        return vectors[:, np.linalg.norm(vectors, axis=0) > tolerance]

    def diagonal(self, singles: Singles) -> Array:
        squares = np.zeros(singles.orbitals.nocc * singles.orbitals.nvir)
        for block in singles_by_irrep(singles.orbitals):
            wanted = np.flatnonzero(np.isin(block.flat, singles.flat))
            for part in slices(len(wanted), 100):
                squares[block.flat[wanted[part]]] = self._diagonal(block, wanted[part])
        return squares[singles.flat]

    def responding(
        self, irrep: int, right: Array, frequencies: Array, accuracy: float = 0.0
    ) -> Adiabatic:
        """Solves (A+B) u + ω w = ``right`` and (A−B) w = ω u, in a copy of the subspace."""
        space, right = copy(self.spaces[irrep]), right / (np.linalg.norm(right, axis=0) + 1e-100)
        for _ in _iterations("the response to a field"):
            states = space.adiabatic()
            weights = states.plus.T @ right / (states.energies[:, None] ** 2 + frequencies**2)
            u = space.basis.T @ (states.plus @ (weights * states.energies[:, None]))
            w = space.basis.T @ (states.minus @ (weights * frequencies))
            plus, minus = space.outside(right - space.plus @ u), space.outside(space.minus @ w)
            paired = np.array([plus + minus, plus - minus])
            enough = max(min(accuracy, 0.1), self.accuracy)
            left = np.linalg.norm([plus, minus], axis=(0, 1)) > enough
            if not left.any():
                break
            x, y = steps(self.system.preconditioner, space, paired[..., left], np.zeros(left.sum()))
            moves = np.hstack([x + y, (x - y)[:, frequencies[left] > 0]])
            moves /= np.linalg.norm(moves, axis=0).max()
            self._grow([(space, space.new_directions(moves, 0.01))])
        return states

    def resolvent(
        self, irrep: int, right: Array, shifts: Array, sign: int, accuracy: float = 0.0
    ) -> Resolvent:
        """In a copy of the subspace."""
        space, right = copy(self.spaces[irrep]), right / (np.linalg.norm(right, axis=0) + 1e-100)
        for _ in _iterations("the response to a field"):
            u = (found := space.resolvent(sign)).solve(right, shifts)
            shifted = shifts * u / space.singles.energies[:, None] ** sign
            residuals = space.outside(right - space.image(sign) @ (space.basis.T @ u) - shifted)
            left = np.linalg.norm(residuals, axis=0) > (accuracy or self.tolerance)
            if not left.any():
                break
            paired = np.array([residuals[:, left]] * (1 + sign))  # A + B acts on X + Y
            moves = steps(self.system.preconditioner, space, paired, (sign - 1) * shifts[left])
            moves = moves.sum(axis=0)
            moves /= np.linalg.norm(moves, axis=0).max()
            self._grow([(space, space.new_directions(moves, 0.01))])
        return found

    def _space(self, singles: Singles) -> Subspace:
        attractions = self.system.preconditioner.attractions().ravel()[singles.flat]
        return Subspace(singles, np.maximum(singles.energies - attractions, 0.01))

    def _extend(self, vectors: Mapping[int, Array], floor: float) -> list[int]:
        """Add what is new in each irrep's vectors, and name the irreps that gained."""
        new = {irrep: self.spaces[irrep].new_directions(v, floor) for irrep, v in vectors.items()}
        self._grow([(self.spaces[irrep], directions) for irrep, directions in new.items()])
        return [irrep for irrep, directions in new.items() if directions.size]

    def _grow(self, additions: list[tuple[Subspace, Array]]) -> None:
        most = max((new.shape[1] for _, new in additions), default=0)
        for part in slices(most, PRODUCTS_AT_ONCE):
            batch = [(space, new[:, part]) for space, new in additions if new[:, part].size]
            images = self._products([(space.singles, new) for space, new in batch])
            for (space, new), (plus, minus) in zip(batch, images, strict=True):
                space.extend(new, plus, minus)

    def _products(self, blocks: list[tuple[Singles, Array]]) -> list[tuple[Array, Array]]:
        return response_products(self.system, blocks)

    def _initial_guess(
        self, problem: Problem, count: int
    ) -> tuple[dict[int, Solution], dict[int, int]]:
        """Start each subspace from the explicit block's roots; say how many of them to follow."""
        solutions = self.estimate(problem, 3 * count + 10)
        ceiling, followed, guesses = _last_energy(solutions, count) + GUARD, {}, {}
        for irrep, (adiabatic, roots) in solutions.items():
            followed[irrep] = int(np.sum(roots.energies < ceiling)) + 1
            if len(rows := self.rows[irrep]):
                seeds = adiabatic.vectors @ roots.singles[:, : followed[irrep]]
                guesses[irrep] = np.zeros((len(self.spaces[irrep].singles), seeds.shape[1] + 1))
                guesses[irrep][rows] = np.column_stack([seeds, adiabatic.vectors[:, 0]])
                if self.spaces[irrep].basis.size:  # what a seed adds in the block is what counts
                    known = np.linalg.qr(self.spaces[irrep].basis[rows])[0]
                    guesses[irrep][rows] -= known @ (known.T @ guesses[irrep][rows])
        self._extend(guesses, self._known)
        return solutions, followed

    def _diagonal(self, block: Singles, rows: Array) -> Array:
        units = np.zeros((len(block), len(rows)))
        units[rows, np.arange(len(rows))] = 1
        space, new = self._space(block), units
        for _ in _iterations("the diagonal of Ω"):
            self._grow([(space, space.new_directions(new, self.tolerance / 300))])
            squares, leaks = space.quadratic_form(units)
            new = leaks[:, np.linalg.norm(leaks, axis=0) > self.tolerance / 3]  # a linear error
            if not new.size:
                break
        return squares


def _last_energy(solutions: dict[int, Solution], count: int) -> float:
    energies = np.sort(np.concatenate([s.roots.energies for s in solutions.values()]))
    return float(energies[:count][-1]) if len(energies) else 0.0


def _iterations(goal: str) -> Iterator[int]:
    yield from range(1, MAX_ITERATIONS + 1)
    raise ConvergenceError(
        f"the matrix-free iteration for {goal} did not converge in {MAX_ITERATIONS} steps. "
        "Ask for fewer states, or allow enough memory for the dense solver."
    )
