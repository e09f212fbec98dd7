"""U, the interaction that the functional itself uses between an electron and a hole.

    U(r, r′) = the exact exchange's operator + s(r) δ(r − r′),

where −s is the same-spin LDA kernel of the exchange that is not exact.
"""

import logging

import numpy as np
from numpy.typing import DTypeLike
from pyscf import dft

from dsma.systems.grids.points import BasisOnGrid, Grid, compact_blocks
from dsma.systems.integrals.atomic import Fit
from dsma.theory.orbitals import Array
from dsma.theory.parallel import threaded_sum

log = logging.getLogger(__name__)

TAIL = 1e-4  # bohr⁻³; s is weighted by n²/(n² + TAIL²)
_SMALL_VALUE = 1e-7  # a fitting function's or basis function's value

Exchange = tuple[float, float, float]  # ω, and the exact exchange's share at long and short range


def contact_strength(density: Array, exchange: Exchange) -> Array:
    """s at these densities."""
    omega, long_range, short_range = exchange
    density = np.maximum(density, 1e-12)
    strength = (1 - long_range) * 2 / 3 * np.cbrt(3 / np.pi / density**2)
    if omega:  # the kernel for one spin is twice that for the total density
        kernel = dft.libxc.eval_xc("LDA_X_ERF,", density, deriv=2, omega=omega)[2][0]
        strength -= (long_range - short_range) * 2 * kernel
    return strength * density**2 / (density**2 + TAIL**2)


def contact_slope(density: Array, exchange: Exchange) -> Array:
    """ds/dn."""
    omega, long_range, short_range = exchange
    density = np.maximum(density, 1e-12)
    slope = -(1 - long_range) * 4 / 9 * np.cbrt(3 / np.pi / density**5)
    if omega:
        third = dft.libxc.eval_xc("LDA_X_ERF,", density, deriv=3, omega=omega)[3][0]
        slope -= (long_range - short_range) * 2 * third
    damping = density**2 / (density**2 + TAIL**2)
    return slope * damping + contact_strength(density, exchange) * 2 * (1 - damping) / density


class EffectiveInteraction:
    """(pq|U|rs) = L[p, q] clip(M) L[r, s], with M = R⁻¹ (P|U|Q) R⁻ᵀ.

    The clip of M's eigenvalues to [0, 1] says that U is never stronger than the bare repulsion.
    """

    def __init__(self, fit: Fit, occupied: Array, exchange: Exchange, grid: Grid) -> None:
        log.info("integrating the electron–hole interaction")
        self.fit, self.occupied, self.exchange, self.grid = fit, occupied, exchange, grid
        omega, long_range, short_range = exchange
        aux, matrix = fit.auxmol, _contact_matrix(fit, occupied, exchange, grid)
        if omega:
            with aux.with_range_coulomb(omega):
                matrix += (long_range - short_range) * aux.intor("int2c2e", hermi=1)
        whitening = fit.whitening()
        matrix = whitening.T @ matrix @ whitening
        matrix[np.diag_indices(len(matrix))] += short_range
        self.values, self.vectors = np.linalg.eigh(matrix)

    def root(self, dtype: DTypeLike) -> Array:
        """A factor of clip(M)."""
        return np.multiply(self.vectors, np.sqrt(clip(self.values)), dtype=dtype)


def clip(values: Array) -> Array:
    return np.clip(values, 0, 1)


def _contact_matrix(fit: Fit, occupied: Array, exchange: Exchange, grid: Grid) -> Array:
    """∫ P s Q."""
    points, weights, *_ = grid
    basis, fitting = (BasisOnGrid(mol, _SMALL_VALUE) for mol in (fit.mol, fit.auxmol))

    def add(total: Array, block: Array) -> None:
        functions, (values,) = basis.at(points[block])
        density = 2 * np.sum((occupied[functions].T @ values) ** 2, axis=0)
        functions, (values,) = fitting.at(points[block])
        values *= np.sqrt(np.maximum(weights[block] * contact_strength(density, exchange), 0))
        total[np.ix_(functions, functions)] += values @ values.T

    return threaded_sum(add, compact_blocks(points, 2048), lambda: np.zeros((fit.auxmol.nao,) * 2))
