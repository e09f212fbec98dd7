"""Tamm–Dancoff states, and the share that each takes of the full adiabatic states' properties."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import polar

from dsma.theory.orbitals import Array
from dsma.theory.window import window


class TammDancoff(NamedTuple):
    energies: Array
    vectors: Array  # the eigenvectors of A, as columns over singles
    shares: Array  # O, orthogonal: (adiabatic state, Tamm–Dancoff state)


def tamm_dancoff(energies: Array, vectors: Array, plus: Array, minus: Array) -> TammDancoff:
    """From the adiabatic states' ω, G, X + Y and X − Y, within the space that they span.

    Tamm–Dancoff strengths break the sum rule. So each state is instead matched to the adiabatic
    states near it in energy, by the orthogonal matrix that is nearest to their overlaps. Those
    states' energies are taken under A too: their own ω can lie far below, outside the window.
    """
    if not len(energies):
        return TammDancoff(energies, vectors, np.zeros((0, 0)))
    x, y = vectors.T @ (plus + minus) / 2, vectors.T @ (plus - minus) / 2
    values, columns = np.linalg.eigh(x * energies @ x.T + y * energies @ y.T)  # A
    overlaps = x.T @ columns
    own = (overlaps**2 @ values / np.sum(overlaps**2, axis=1))[:, None]  # Xᵀ A X / X·X
    near = window(own - values, np.minimum(own, values) / 3)
    return TammDancoff(values, vectors @ columns, polar(overlaps * near)[0])
