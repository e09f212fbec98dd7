"""Dress adiabatic states with doubles. One pair and a whole spectrum both come through here.

With V the couplings, E the doubles' block and D the singles' block of a Hamiltonian, the squared
frequencies are the eigenvalues of

    M = | Ω + V Vᵀ       D V + V E |
        | (D V + V E)ᵀ   E² + Vᵀ V |,

which for one single and one double is Eq. 5 with the kernel of Eq. 11, 13 or 14. Where D = Ω^½,
M is the square of [[Ω^½, V], [Vᵀ, E]], and that simpler matrix is diagonalised instead.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsma.errors import MethodError
from dsma.theory.davidson import lowest_roots
from dsma.theory.orbitals import Array

Matrix = Any  # a NumPy or a SciPy sparse array

EXPLICIT = 600  # configurations diagonalised outright; in a larger problem they seed the iteration


class Roots(NamedTuple):
    """Dressed states as columns: ``singles`` over adiabatic states, ``doubles`` over doubles."""

    energies: Array
    singles: Array
    doubles: Array


def dress(
    frequencies: Array,
    vectors: Array,
    couplings: Matrix,
    doubles: Matrix,
    corner: Array | None,
    count: int,
) -> Roots:
    """The ``count`` lowest dressed states.

    ``frequencies`` and the columns G of ``vectors`` are the adiabatic states. ``couplings`` is V,
    ``doubles`` is E, and ``corner`` is D G, or None for D = Ω^½.
    """
    projected = (couplings.T @ vectors).T
    if corner is None:
        matrix = _Linear(frequencies, projected, doubles)
    else:
        mixing = (couplings.T @ corner + doubles @ projected.T).T
        matrix = _Squared(frequencies, mixing, doubles, projected, couplings)
    values, columns = _lowest(matrix, count)
    if len(values) and values[0] <= 0:
        raise MethodError(
            "a dressed state falls below the ground state (its frequency is not real and "
            "positive): the doubles couple too strongly here. Try another dressing method."
        )
    energies = values if corner is None else np.sqrt(values)
    return Roots(energies, columns[: len(frequencies)], columns[len(frequencies) :])


@dataclass
class _Linear:
    """[[Ω^½, V], [Vᵀ, E]], with the singles in the basis of the adiabatic states."""

    frequencies: Array
    mixing: Array
    doubles: Matrix

    def diagonal(self) -> Array:
        return np.concatenate([self.frequencies, self.doubles.diagonal()])

    def corners(self, states: Array, doubles: Array) -> tuple[Array, Array]:
        return np.diag(self.frequencies[states]), _dense(self.doubles[doubles][:, doubles])

    def products(self, g: Array, c: Array) -> tuple[Array, Array]:
        return self.frequencies[:, None] * g, self.doubles @ c

    def block(self, members: Array) -> Array:
        size = len(self.frequencies)
        states, doubles = members[members < size], members[members >= size] - size
        upper, lower = self.corners(states, doubles)
        mixing = self.mixing[np.ix_(states, doubles)]
        return np.block([[upper, mixing], [mixing.T, lower]])

    def apply(self, columns: Array) -> Array:
        g, c = np.split(columns, [len(self.frequencies)])
        upper, lower = self.products(g, c)
        return np.vstack([upper + self.mixing @ c, lower + self.mixing.T @ g])


@dataclass
class _Squared(_Linear):
    """M, in the same basis."""

    projected: Array
    couplings: Matrix

    def diagonal(self) -> Array:
        upper = self.frequencies**2 + np.sum(self.projected**2, axis=1)
        return np.concatenate([upper, (self.doubles**2).sum(0) + (self.couplings**2).sum(0)])

    def corners(self, states: Array, doubles: Array) -> tuple[Array, Array]:
        rows, e, v = self.projected[states], self.doubles[:, doubles], self.couplings[:, doubles]
        upper = np.diag(self.frequencies[states] ** 2) + rows @ rows.T
        return upper, _dense(e.T @ e) + _dense(v.T @ v)

    def products(self, g: Array, c: Array) -> tuple[Array, Array]:
        upper = self.frequencies[:, None] ** 2 * g + self.projected @ (self.projected.T @ g)
        return upper, self.doubles @ (self.doubles @ c) + self.couplings.T @ (self.couplings @ c)


def _lowest(matrix: _Linear, count: int) -> tuple[Array, Array]:
    diagonal = matrix.diagonal()
    count = min(count, len(diagonal))
    members = np.sort(np.argsort(diagonal, kind="stable")[: max(EXPLICIT, 10 * count)])
    values, columns = np.linalg.eigh(matrix.block(members))
    if len(members) == len(diagonal):
        return values[:count], columns[:, :count]

    def precondition(residuals: Array, ritz: Array) -> Array:
        steps = residuals / _away_from_zero(diagonal[:, None] - ritz)
        inside = columns.T @ residuals[members] / _away_from_zero(values[:, None] - ritz)
        steps[members] = columns @ inside
        return steps

    guesses = np.zeros((len(diagonal), count + max(6, count // 2)))
    guesses[members] = columns[:, : guesses.shape[1]]
    return lowest_roots(matrix.apply, precondition, guesses, count, tolerance=1e-7)


def _away_from_zero(gaps: Array) -> Array:
    return np.maximum(np.abs(gaps), 3e-3)


def _dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
