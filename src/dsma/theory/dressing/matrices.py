"""Dress adiabatic states with doubles. One pair and a whole spectrum both come through here.

With V the couplings, E the doubles' block and D the singles' block of a Hamiltonian, the squared
frequencies are the eigenvalues of

    M = | Ω + V Vᵀ       D V + V E |
        | (D V + V E)ᵀ   E² + Vᵀ V |,

which for one single and one double is Eq. 5 with the kernel of Eq. 11, 13 or 14. Where D = Ω^½,
M is the square of [[Ω^½, V], [Vᵀ, E]], and that simpler matrix is diagonalised instead.

screened-ci has A in place of Ω^½, and the Kohn–Sham determinant Φ₀ as one more row:

    | 0   0    gᵀ |
    | 0   A    V  |
    | g   Vᵀ   E  |.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from dsma.errors import MethodError
from dsma.theory.davidson import lowest_roots
from dsma.theory.orbitals import Array, Singles
from dsma.theory.roots import Roots

if TYPE_CHECKING:
    from dsma.theory.singles.casida import Adiabatic

# A NumPy or a SciPy sparse array, or for E anything that acts as one and has `squares`.
Matrix = Any

EXPLICIT = 600  # configurations diagonalised outright; in a larger problem they seed the iteration


class Effort(NamedTuple):
    explicit: int = 0  # if not ``EXPLICIT``
    residual: float = 1e-7  # hartree
    wanted: int = 0  # if not all roots: the others need only show that they lie above these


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
    tamm_dancoff: bool = False  # whether A stands in the place of Ω^½
    couples_ground: bool = False  # if so, a solver hands in the eigenstates of A, and not of Ω
    reference: Array | None = None  # g, in the irrep that holds Φ₀
    effort: Effort = field(default_factory=Effort)

    def roughly(self, explicit: int, residual: float) -> Self:
        """For a solver whose own singles are not exact."""
        return replace(self, effort=self.effort._replace(explicit=explicit, residual=residual))

    def wanting(self, count: int) -> Self:
        """For a solver that follows more roots than it will use."""
        return replace(self, effort=self.effort._replace(wanted=count))

    @property
    def undressed(self) -> "Dressing | None":
        """The problem whose roots are the states that this one dresses."""
        if not self.couples_ground:
            return None
        return Dressing(self.couplings[:, :0], sparse.csr_array((0, 0)), couples_ground=True)

    def roots(self, adiabatic: "Adiabatic", count: int, corner: Array | None = None) -> Roots:
        """Dress these adiabatic states. ``corner`` is D G, if it is known."""
        singles, vectors = adiabatic.singles, adiabatic.vectors
        if corner is None and self.corner is not None:
            corner = self.corner.matrix(singles) @ vectors if len(singles) else vectors
        couplings = self.couplings[singles.flat]
        if self.couples_ground:
            return self._with_reference(adiabatic.energies, vectors, couplings, count)
        if self.tamm_dancoff:
            energies, vectors, shares = adiabatic.tamm_dancoff
            roots = dress(energies, vectors, couplings, self.doubles, None, count, self.effort)
            x = roots.singles
            return roots._replace(singles=shares @ x, tamm_dancoff=vectors @ x)
        return dress(
            adiabatic.energies, vectors, couplings, self.doubles, corner, count, self.effort
        )

    def _with_reference(self, energies: Array, vectors: Array, v: Matrix, count: int) -> Roots:
        """Φ₀ couples to the doubles as a single of energy 0 would. Any root may be negative."""
        size, matrix = len(energies), _Linear(energies, vectors, v, self.doubles)
        if self.reference is not None:
            v = sparse.vstack([v, sparse.csr_array(self.reference[None])], format="csr")
            matrix = _Linear(np.append(energies, 0), block_diag(vectors, 1), v, self.doubles)
        values, columns = _lowest(matrix, count, self.effort)
        singles, reference, doubles = np.split(columns, [size, len(matrix.omega)])
        return Roots(values, singles, doubles, vectors @ singles, reference.sum(axis=0))


def dress(
    frequencies: Array,
    vectors: Array,
    couplings: Matrix,
    doubles: Matrix,
    corner: Array | None,
    count: int,
    effort: Effort | None = None,
) -> Roots:
    """The ``count`` lowest dressed states.

    ``frequencies`` and the columns G of ``vectors`` are the adiabatic states. ``couplings`` is V,
    ``doubles`` is E, and ``corner`` is D G, or None for D = Ω^½.
    """
    if corner is None:
        matrix = _Linear(frequencies, vectors, couplings, doubles)
    else:
        matrix = _Squared(frequencies, vectors, couplings, doubles, corner)
    values, columns = _lowest(matrix, count, effort or Effort())
    if len(values) and values[0] <= 0:
        raise MethodError(
            "a dressed state falls below the ground state (its frequency is not real and "
            "positive), as happens with a broken bond or a diradical. Check the geometry, or use "
            'the method "screened-ci", whose matrix holds the ground state too.'
        )
    energies = values if corner is None else np.sqrt(values)
    return Roots(energies, columns[: len(frequencies)], columns[len(frequencies) :])


@dataclass
class _Linear:
    """[[Ω^½, V], [Vᵀ, E]], with the singles in the basis of the adiabatic states."""

    omega: Array
    g: Array
    v: Matrix
    e: Matrix

    def diagonal(self) -> Array:
        return np.concatenate([self.omega, self.e.diagonal()])

    def block(self, states: Array, doubles: Array) -> Array:
        mixing = self.v[:, doubles].T @ self.g[:, states]
        lower = _dense(self.e[doubles][:, doubles])
        return np.block([[np.diag(self.omega[states]), mixing.T], [mixing, lower]])

    def apply(self, columns: Array) -> Array:
        x, c = np.split(columns, [len(self.omega)])
        if (mixing := self._mixing) is None:
            up, down = self.g.T @ (self.v @ c), self.v.T @ (self.g @ x)
        else:
            up, down = mixing.T @ c, mixing @ x
        return np.vstack([self.omega[:, None] * x + up, down + self.e @ c])

    @cached_property
    def _mixing(self) -> Array | None:
        """Vᵀ G, if it is about as small as the sparse V, whose products are far slower."""
        small = len(self.omega) * self.v.shape[1] <= 2 * self.v.size
        return self.v.T @ self.g if small else None


@dataclass
class _Squared(_Linear):
    """M, in the same basis."""

    dg: Array

    def diagonal(self) -> Array:
        """Near enough to precondition: V Vᵀ is taken as diagonal among the singles."""
        upper = self.omega**2 + (self.v**2).sum(1) @ self.g**2
        squares = self.e.squares() if hasattr(self.e, "squares") else (self.e**2).sum(0)
        return np.concatenate([upper, squares + (self.v**2).sum(0)])

    def block(self, states: Array, doubles: Array) -> Array:
        projected, v, e = self.v.T @ self.g[:, states], self.v[:, doubles], self.e[doubles].T
        upper = np.diag(self.omega[states] ** 2) + projected.T @ projected
        mixing = v.T @ self.dg[:, states] + e.T @ projected
        return np.block([[upper, mixing.T], [mixing, _dense(e.T @ e) + _dense(v.T @ v)]])

    def apply(self, columns: Array) -> Array:
        x, c = np.split(columns, [len(self.omega)])
        vc, inner = self.v @ c, self.v.T @ (self.g @ x) + self.e @ c
        upper = self.omega[:, None] ** 2 * x + self.g.T @ (self.v @ inner) + self.dg.T @ vc
        return np.vstack([upper, self.v.T @ (self.dg @ x + vc) + self.e @ inner])


def _lowest(matrix: _Linear, count: int, effort: Effort) -> tuple[Array, Array]:
    diagonal = matrix.diagonal()
    count = min(count, len(diagonal))
    explicit = max(effort.explicit or EXPLICIT, 10 * count)
    members = np.sort(np.argsort(diagonal, kind="stable")[:explicit])
    size = len(matrix.omega)
    block = matrix.block(members[members < size], members[members >= size] - size)
    values, columns = np.linalg.eigh(block)
    if len(members) == len(diagonal):
        return values[:count], columns[:, :count]

    def precondition(residuals: Array, ritz: Array) -> Array:
        steps = residuals / _away_from_zero(diagonal[:, None] - ritz)
        inside = columns.T @ residuals[members] / _away_from_zero(values[:, None] - ritz)
        steps[members] = columns @ inside
        return steps

    wanted = min(effort.wanted or count, count)
    guesses = np.zeros((len(diagonal), max(count + 6, wanted + wanted // 2)))
    guesses[members] = columns[:, : guesses.shape[1]]
    return lowest_roots(
        matrix.apply, precondition, guesses, wanted, tolerance=effort.residual, returned=count
    )


def _away_from_zero(gaps: Array) -> Array:
    return np.maximum(np.abs(gaps), 3e-3)


def _dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
