"""PySCF's mean-field objects, set up the same way for a new SCF and for a stored one."""

import numpy as np
from pyscf import gto, lib, scf

from dsma.errors import InputError
from dsma.scratch import check_scratch
from dsma.systems.integrals.fitting_set import auxiliary_basis


def new_mean_field(
    mol: gto.Mole, xc: str, grid_level: int, integrals: str, solvent: str | None = None
) -> scf.hf.RHF:
    """An RHF for "hf" and otherwise an RKS, not yet run, that writes no checkpoint file."""
    if integrals not in ("exact", "fitted"):
        raise InputError(f'integrals must be "exact" or "fitted", not "{integrals}".')
    check_scratch()
    if xc == "hf":
        mf = scf.RHF(mol)
    else:
        from pyscf import dft

        from dsma.systems.names.xc_names import WITHOUT_VV10

        mf = dft.RKS(mol, xc=xc)
        mf.disp = mf.gcp = False  # PySCF adds these to some of libxc's own names
        if xc in WITHOUT_VV10:
            mf.nlc = False
        mf.grids.level = grid_level
    mf.chkfile = None
    if integrals == "fitted":
        mf = mf.density_fit(auxbasis=auxiliary_basis(mol))
    if solvent:
        from pyscf.solvent.pcm import PCM

        mf = mf.PCM(PCM(mol, solvent))
    return mf


def set_solution(
    mf: scf.hf.RHF,
    total_energy: float,
    energies: np.ndarray,
    coefficients: np.ndarray,
    occupations: np.ndarray,
    irrep_ids: np.ndarray,
) -> None:
    """Make ``mf`` the converged SCF with these orbitals; ``mo_coeff.orbsym`` holds their irreps."""
    mf.e_tot, mf.mo_energy, mf.mo_occ = float(total_energy), energies, occupations
    mf.mo_coeff = lib.tag_array(coefficients, orbsym=irrep_ids)
    mf.converged = True
