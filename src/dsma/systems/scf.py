"""The closed-shell ground state, converged tightly or not at all."""

import logging

import numpy as np
from pyscf import gto, scf

from dsma.errors import ConvergenceError
from dsma.systems.functional import canonical_xc, check_functional
from dsma.systems.mean_field import new_mean_field, set_solution
from dsma.systems.phases import canonical_orbitals

log = logging.getLogger(__name__)

# Transition dipoles between excited states are linear in the orbitals' error, so the gradient
# is what counts.
GRADIENT_TOLERANCE = 1e-7
ENERGY_TOLERANCE = 1e-9
DIIS_CYCLES = 50
NEWTON_CYCLES = 50


def run_scf(mol: gto.Mole, xc: str, *, grid_level: int = 4, integrals: str = "exact") -> scf.hf.RHF:
    """Converge an RHF (``xc="hf"``) or RKS, with ``"exact"`` or ``"fitted"`` integrals.

    The orbitals ascend in energy and follow the convention of ``canonical_orbitals``.
    """
    xc = canonical_xc(xc)
    check_functional(xc, 2)
    mf = new_mean_field(mol, xc, grid_level, integrals)
    mf.conv_tol, mf.conv_tol_grad = ENERGY_TOLERANCE, GRADIENT_TOLERANCE
    mf.max_cycle, mf.conv_check = DIIS_CYCLES, False
    mf.kernel()
    solved = mf
    if not mf.converged:
        log.info("DIIS did not converge in %d cycles; trying the second-order solver", mf.max_cycle)
        solved = mf.newton()
        solved.max_cycle = NEWTON_CYCLES
        solved.kernel(dm0=mf.get_init_guess())
    if not solved.converged:
        raise ConvergenceError(f"the {xc} SCF did not converge")
    order = np.argsort(solved.mo_energy.round(9), kind="stable")
    energies = solved.mo_energy[order]
    irreps = np.zeros(len(order), dtype=int)
    if mol.groupname != "C1":
        irreps = np.asarray(mf.get_orbsym(solved.mo_coeff))[order]
    orbitals = canonical_orbitals(mol, solved.mo_coeff[:, order], energies, irreps)
    set_solution(mf, solved.e_tot, energies, orbitals, solved.mo_occ[order], irreps)
    return mf
