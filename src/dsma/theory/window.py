"""The window within which two configurations, or two states, count as near each other."""

import numpy as np

from dsma.theory.orbitals import Array


def window(difference: Array, width: Array | float) -> Array:
    """1 for energies within ⅔ ``width`` of each other, falling to 0 at ``width``."""
    ramp = np.clip(3 * np.abs(difference) / width - 2, 0, 1)
    return np.where(ramp < 1, np.cos(np.pi / 2 * ramp) ** 2, 0.0)
