"""One single excitation dressed with one double, as in the paper."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsma.theory.dressing.matrices import dress
from dsma.theory.dressing.methods import METHODS
from dsma.theory.orbitals import Array


class MixedPair(NamedTuple):
    """The lower and the upper state. ``single`` ≥ 0 and ``double`` are eigenvector components."""

    energies: Array
    single: Array
    double: Array
    g2: Array


@dataclass(frozen=True)
class Pair:
    """Everything that the dressing reads, for the single q and the double d."""

    nu_q: float
    nu_d: float
    adiabatic_q: float  # Ω_q
    adiabatic_d: float  # Ω_s1 + Ω_s2
    hqq: float  # H_qq − H_00
    hdd: float  # H_dd − H_00
    hqd: float
    a_plus_b: float  # diagonal elements at q, which only DSPA reads
    a_minus_b: float

    @property
    def single_pole(self) -> float:
        return (self.a_plus_b + self.a_minus_b) / 2

    def estimates(self, method: str) -> tuple[float, float]:
        """The energies α of the single and β of the double that a method's kernel uses."""
        return {
            "hamiltonian": (self.hqq, self.hdd),
            "kohn-sham": (self.nu_q, self.nu_d),
            "adiabatic": (self.adiabatic_q, self.adiabatic_d),
        }[METHODS[method].singles]

    def dress(self, method: str) -> MixedPair:
        """Split the adiabatic excitation in two (Eqs. 11, 13, 14, and the supplement's DSPA)."""
        alpha, beta = self.estimates(method)
        single_pole = METHODS[method].single_pole
        roots = dress(
            frequencies=np.array([self.single_pole if single_pole else self.adiabatic_q]),
            vectors=np.eye(1),
            couplings=np.array([[self.hqd]]),
            doubles=np.array([[beta]]),
            corner=None if single_pole else np.array([[alpha]]),
            count=2,
        )
        signs = np.where(roots.singles[0] < 0, -1, 1)
        single, double = signs * roots.singles[0], signs * roots.doubles[0]
        g2 = single**2
        if single_pole:  # Eq. 3 with the DSPA kernel, in a form that is finite at H_qd = 0
            g2 = g2 / (g2 + self.a_minus_b / roots.energies * double**2)
        return MixedPair(roots.energies, single, double, g2)

    def kernel(self, method: str, omega: Array) -> Array:
        """f_HXC,qq(ω): ω² = ν² + 4ν f(ω) for DSMA (Eq. 5), and ω = ν + 2 f(ω) for DSPA."""
        alpha, beta = self.estimates(method)
        nu, square = self.nu_q, self.hqd**2
        if METHODS[method].single_pole:
            return (self.single_pole - nu + square / (omega - beta)) / 2
        pole = (alpha + beta) ** 2 / (omega**2 - beta**2 - square)
        return (self.adiabatic_q**2 - nu**2 + square * (1 + pole)) / (4 * nu)
