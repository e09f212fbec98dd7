"""The 1D model as the theory sees it: exact Kohn–Sham orbitals, and adiabatic exact exchange."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsma.systems.model.line import Line
from dsma.theory.integrals import Factors, coulomb_matrix
from dsma.theory.orbitals import Array, Orbitals, Singles
from dsma.theory.system import Interaction

TRUSTED = 1e-5  # of the orbital's peak; further out the inversion is rounding noise


def kohn_sham_potential(line: Line, density: Array, total_energy: float) -> Array:
    """The potential whose lowest orbital is √(n/2), at minus the ionisation energy."""
    orbital = np.sqrt(density * line.weights / 2)
    eigenvalue = total_energy - line.eigenstates(line.external)[0][0]
    trusted = np.flatnonzero(density > TRUSTED**2 * density.max())
    inverted = eigenvalue - (line.kinetic @ orbital)[trusted] / orbital[trusted]
    # Far out an electron feels just the other one, and correlation is held at its last value.
    uncorrelated = line.external + line.interaction @ orbital**2
    correlation = np.interp(line.points, line.points[trusted], inverted - uncorrelated[trusted])
    return uncorrelated + correlation


@dataclass(frozen=True)
class _ExactExchange:
    """For two electrons in one orbital, exchange cancels half of the Hartree kernel."""

    factors: Factors

    def matrices(self, blocks: Sequence[Singles]) -> list[Array]:
        return [-coulomb_matrix(self.factors, singles) / 2 for singles in blocks]


class Model:
    exchange: Interaction = ()

    def __init__(self, line: Line, orbitals: Orbitals, coefficients: Array) -> None:
        self.orbitals = orbitals
        core = coefficients.T @ (line.kinetic + np.diag(line.external)) @ coefficients
        self.position = np.zeros((3, orbitals.size, orbitals.size))
        self.position[0] = coefficients.T * line.points @ coefficients

        strengths, modes = np.linalg.eigh(line.interaction)
        modes = modes[:, strengths > 1e-12] * np.sqrt(strengths[strengths > 1e-12])
        factors = (coefficients.T[:, None] * coefficients.T) @ modes
        self.fock = core + 2 * factors @ factors[0, 0] - factors[0] @ factors[0].T
        self.factors = [factors]
        self.kernel = _ExactExchange(self.factors)

    def partial_factors(self, rows: Array, columns: Array) -> Factors:
        return self.factors
