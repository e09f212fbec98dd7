"""Refuse, by name, every kind of SCF object that the theory does not describe."""

from copy import copy

import numpy as np
from pyscf import dft, gto, scf

from dsma.errors import ConvergenceError, InputError, MethodError
from dsma.systems.functional import check_functional

CANONICAL = 5e-3  # hartree; well above what a loosely converged SCF leaves


def check_mean_field(mf: object) -> None:
    if not isinstance(mf, scf.hf.SCF):
        raise InputError(
            f"DressedTDDFT needs a converged PySCF RKS or RHF object, not {type(mf).__name__}."
        )
    if cause := _unsupported(mf):
        raise InputError(f"{cause} is not supported. Pass a plain closed-shell RKS or RHF object.")
    if isinstance(mf, dft.KohnShamDFT):
        check_functional(mf.xc, 2)
    if mf.mo_coeff is None or not mf.converged:
        raise ConvergenceError(
            "the SCF is not converged. Run it first; if it fails, try mf = mf.newton().run()."
        )
    if np.iscomplexobj(mf.mo_coeff):
        raise InputError("complex orbitals are not supported. Converge a real SCF.")
    occupations = np.asarray(mf.mo_occ)[np.argsort(mf.mo_energy, kind="stable")]
    aufbau = 2.0 * (np.arange(len(occupations)) < mf.mol.nelectron // 2)
    if not np.allclose(occupations, aufbau, atol=1e-6):
        raise MethodError(
            "the SCF has fractional or non-aufbau occupations, so it is no closed-shell ground "
            "state. Converge it without smearing or fixed occupations."
        )


def check_orbitals(mf: scf.hf.RHF) -> None:
    """The orbitals must diagonalise the Fock matrix, which costs one more SCF cycle to see."""
    scratch = copy(mf)
    for name in ("grids", "with_df", "_opt"):  # these may be built on first use
        if hasattr(mf, name):
            setattr(scratch, name, copy(getattr(mf, name)))
    if hasattr(getattr(mf, "with_df", None), "_rsh_df"):
        scratch.with_df._rsh_df = dict(mf.with_df._rsh_df)
    scratch.verbose = 0
    fock = scratch.get_hcore() + scratch.get_veff(scratch.mol, scratch.make_rdm1())
    error = np.abs(mf.mo_coeff.T @ fock @ mf.mo_coeff - np.diag(mf.mo_energy)).max()
    if error > CANONICAL:
        raise InputError(
            f"mo_coeff and mo_energy miss the Fock matrix's eigenpairs by {error:.2g} hartree. A "
            "level shift, localised orbitals, or a change since the SCF is not supported. Run "
            "the SCF again, without a level shift."
        )


def _unsupported(mf: scf.hf.SCF) -> str | None:
    if not isinstance(mf.mol, gto.Mole) or hasattr(mf, "cell"):
        return "A periodic system"
    if mf.mol.spin or not isinstance(mf, scf.hf.RHF) or isinstance(mf, scf.rohf.ROHF):
        return f"An open-shell or unrestricted reference ({type(mf).__name__})"
    if getattr(mf, "with_solvent", None) is not None:
        return f"A solvent model ({type(mf.with_solvent).__name__})"
    if hasattr(mf, "U_val"):
        return "DFT+U"
    if getattr(mf, "nlc", None):
        return "VV10 non-local correlation"
    if not mf.mol.natm or mf.mol.omega or not _has_true_integrals(mf):
        return "A custom Hamiltonian"
    return None


def _has_true_integrals(mf: scf.hf.SCF) -> bool:
    if getattr(mf, "_eri", None) is None:
        return True
    first = mf.mol.intor("int2e", shls_slice=(0, 1) * 4)
    return bool(np.isclose(np.ravel(mf._eri)[0], first.flat[0]))
