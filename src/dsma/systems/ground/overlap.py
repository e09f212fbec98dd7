"""Löwdin's orthogonal functions.

Which combinations of a nearly dependent basis are dropped is decided by PySCF alone, in the SCF
object's ``check_linear_dependency``. Nothing here divides by an eigenvalue, so nothing is cut.
"""

import numpy as np

from dsma.theory.orbitals import Array


def overlap_root(overlap: Array) -> Array:
    """S^½, which takes orbitals to those functions."""
    weights, axes = np.linalg.eigh(overlap)
    return axes * np.sqrt(np.abs(weights)) @ axes.T
