"""PySCF's second-order solver, made to work where there are fewer orbitals than functions."""

from functools import partial
from typing import Any

import numpy as np
from pyscf import lib, scf

from dsma.theory.orbitals import Array


def newton_solver(mf: scf.hf.RHF) -> scf.hf.RHF:
    """PySCF's own diagonalises once in the whole basis, and takes a rotation for orbitals."""
    solver = mf.newton()
    solver.eig = partial(mf.eig, x=mf.check_linear_dependency(mf.get_ovlp()))
    solver.rotate_mo = _rotate
    solver.ah_lindep = solver.ah_conv_tol = 1e-18  # by default it stalls at gradients of 1e-6
    return solver


def _rotate(columns: Array, rotation: Array, *_: Any) -> Array:
    rotated = np.asarray(columns) @ rotation
    return lib.tag_array(rotated, orbsym=columns.orbsym) if hasattr(columns, "orbsym") else rotated
