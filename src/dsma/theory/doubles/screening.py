"""The statically screened Hamiltonian of the `screened` method, which is not the paper's."""

import numpy as np

from dsma.theory.doubles.hamiltonian import Hamiltonian
from dsma.theory.system import System


def screened_hamiltonian(system: System, size: int) -> Hamiltonian:
    """Kohn–Sham energies and W = L ε⁻¹ L, among the lowest ``size`` orbitals.

    The electron–hole attraction is the mean of W and the functional's exact exchange: each of
    the two excitations is bound as in TDDFT, and they interact with each other through W.
    """
    orbitals, singles = system.orbitals, system.orbitals.singles()
    scaled = system.factors[singles.i, singles.a] * np.sqrt(4 / singles.energies)[:, None]
    dielectric = np.eye(scaled.shape[1]) + scaled.T @ scaled
    inverse_root = np.linalg.inv(np.linalg.cholesky(dielectric)).T
    screened = system.factors[:size, :size] @ inverse_root
    attraction = [(0.5, screened), *((weight / 2, bare) for weight, bare in system.exchange)]
    return Hamiltonian(orbitals, np.diag(orbitals.energies), screened, attraction)
