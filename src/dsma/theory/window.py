"""How two configurations, or two states, count for less as their energies part."""

import numpy as np

from dsma.theory.orbitals import Array

GAUSSIAN_WIDTH = 0.25  # hartree; the screened methods' one constant (docs/theory.md)


def window(difference: Array, width: Array | float) -> Array:
    """1 for energies within ⅔ ``width`` of each other, falling to 0 at ``width``."""
    ramp = np.clip(3 * np.abs(difference) / width - 2, 0, 1)
    return np.where(ramp < 1, np.cos(np.pi / 2 * ramp) ** 2, 0.0)


def window_slope(difference: Array, width: Array | float) -> Array:
    """By the difference. That by the width is −difference/width times as large."""
    ramp = np.clip(3 * np.abs(difference) / width - 2, 0, 1)
    return -1.5 * np.pi / width * np.sign(difference) * np.sin(np.pi * ramp)


def gaussian(difference: Array) -> Array:
    """For couplings among doubles, which are so strong that an edge would show in a surface."""
    return np.exp(-((difference / GAUSSIAN_WIDTH) ** 2))


def gaussian_slope(difference: Array) -> Array:
    return -2 * difference / GAUSSIAN_WIDTH**2 * gaussian(difference)
