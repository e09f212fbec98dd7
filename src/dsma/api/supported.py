"""Refuse, by name, every kind of SCF object that the theory does not describe."""

import numpy as np
from pyscf import dft, gto, scf

from dsma.errors import ConvergenceError, InputError, MethodError
from dsma.systems.functional import check_functional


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
    if not mf.mol.natm or mf.mol.omega:
        return "A custom Hamiltonian"
    return None
