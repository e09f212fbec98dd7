"""Eq. 15: the transition dipole between an adiabatic state a and a dressed state c."""

from dataclasses import dataclass

import numpy as np

from dsma.theory.orbitals import Array


@dataclass(frozen=True)
class Coupling:
    """What Eq. 15 reads. Index 1 is the Kohn–Sham single behind a, and 3 the one behind c."""

    nu_1: float
    nu_3: float
    omega_a: float
    omega_q: float  # the adiabatic frequency of c
    dipole_1d: Array  # ⟨1|μ|d⟩
    dipole_13: Array  # ⟨1|μ|3⟩
    dipole_0a: Array  # ⟨0|μ|a⟩
    third_order: float  # ∫ n_0c g n_0a n_0a, with the adiabatic n_0c

    def terms(self, omega_c: float, single: float, double: float) -> Array:
        """The three terms as rows, with the eigenvector's components for G_c and √(1 − G_c²)."""
        kernel = (self.omega_a**2 - self.nu_1**2) / (4 * self.nu_1)
        scale = np.sqrt(self.nu_3 * self.nu_1**3 / (omega_c * self.omega_a**3))
        third = single * np.sqrt(self.omega_q / omega_c) * self.third_order
        return np.array(
            [
                double * self.dipole_1d,
                single * scale * (1 - 2 * kernel / self.omega_a) * self.dipole_13,
                -third / self.omega_a * self.dipole_0a,
            ]
        )


def added(terms: Array) -> Array:
    """|first| + |second|, which the paper's figure shows."""
    return np.linalg.norm(terms[..., :2, :], axis=-1).sum(axis=-1)


def signed(terms: Array) -> Array:
    """|first + second|."""
    return np.linalg.norm(terms[..., :2, :].sum(axis=-2), axis=-1)
