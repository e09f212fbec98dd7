"""Fixed choices for what an eigensolver leaves open: order, mixing and signs."""

from collections.abc import Sequence

import numpy as np

EQUAL = 1e-10  # hartree; the error of a converged energy is smaller
_VISIBLE = 1e-3  # atomic units; well above the error of a transition dipole


def shells(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Number the distinct values in ascending order, giving nearly equal ones the same number."""
    order = np.argsort(values, kind="stable")
    numbers = np.empty(len(values), dtype=int)
    numbers[order] = np.cumsum(np.diff(values[order], prepend=values[order[:1]]) > tolerance)
    return numbers


def unmix(states: np.ndarray, operators: Sequence[tuple[np.ndarray, float]]) -> np.ndarray:
    """Rotate the columns of ``states`` to eigenvectors of each (matrix, tolerance) in turn.

    An operator only decides among the states that all earlier ones left degenerate.
    """
    if states.shape[1] == 1 or not operators:
        return states
    (matrix, tolerance), *rest = operators
    values, rotation = np.linalg.eigh(states.T @ matrix @ states)
    numbers, states = shells(values, tolerance), states @ rotation
    return np.hstack([unmix(states[:, numbers == n], rest) for n in np.unique(numbers)])


def fix_signs(dipoles: np.ndarray) -> np.ndarray:
    """The dipole matrix with each state's sign chosen by its dipole to the lowest state possible.

    The first of x, y, z that does not vanish is made positive. Orbitals play no part in this, so
    the signs hold from run to run, and along a scan for as long as that component keeps off zero.
    """
    visible = np.abs(dipoles) > _VISIBLE
    linked = visible.any(axis=2)
    signs = np.zeros(len(dipoles))
    while not signs.all():
        links = np.argwhere(linked & np.outer(signs != 0, signs == 0))
        if len(links):
            known, new = links[0]
            signs[new] = signs[known] * np.sign(dipoles[known, new, visible[known, new].argmax()])
        else:
            signs[np.argmax(signs == 0)] = 1
    return dipoles * np.outer(signs, signs)[:, :, None] + 0.0  # adding zero clears -0.0
