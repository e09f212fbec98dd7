"""A molecule as the theory sees it, built from a converged PySCF object that it never changes."""

import logging
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from pyscf import df, dft, gto, scf, symm

from dsma.errors import InputError
from dsma.systems.basis import auxiliary_basis
from dsma.systems.factors import exact_factors, fitted_factors, stored_factors
from dsma.systems.phases import canonical_orbitals
from dsma.systems.xc_kernel import GridKernel
from dsma.theory.orbitals import Array, Orbitals
from dsma.theory.system import Interaction

log = logging.getLogger(__name__)

DENSITY_CUTOFF = 1e-8

_ABELIAN = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}


class Molecule:
    """``integrals`` is "exact" or "fitted", and ``grid`` a PySCF level or None for a coarse one."""

    def __init__(
        self,
        mf: scf.hf.RHF,
        *,
        integrals: str,
        grid: int | None = None,
        density_cutoff: float = DENSITY_CUTOFF,
        memory_mb: float = 4000,
    ) -> None:
        # Copies, since much is computed on demand and the owner may move on to the next geometry.
        self.mol, self._mf, self.integrals = mf.mol.copy(), copy(mf), integrals
        self._mf.mol = self.mol
        self._grid, self._cutoff, self.memory_mb = grid, density_cutoff, memory_mb
        self.xc = mf.xc if isinstance(mf, dft.KohnShamDFT) else "hf"
        self._numint = copy(getattr(mf, "_numint", None)) or dft.numint.NumInt()

        self.group, irreps = _orbital_irreps(mf)
        order = np.argsort(np.round(mf.mo_energy, 9), kind="stable")
        energies, irreps = np.asarray(mf.mo_energy)[order], irreps[order]
        coefficients = np.asarray(mf.mo_coeff)[:, order]
        self.coefficients = canonical_orbitals(mf.mol, coefficients, energies, irreps)
        numbers = symm.param.IRREP_ID_TABLE[self.group]
        names = tuple(sorted(numbers, key=numbers.get))
        self.orbitals = Orbitals(energies, irreps, mf.mol.nelectron // 2, names)
        if not self.orbitals.nvir:
            raise InputError("this basis has no virtual orbital to excite into. Use a larger one.")

    @cached_property
    def position(self) -> Array:
        with self.mol.with_common_origin((0, 0, 0)):
            return self._in_orbitals(self.mol.intor_symmetric("int1e_r", comp=3))

    @cached_property
    def ground_dipole(self) -> Array:
        """Of the nuclei and the electrons together."""
        nocc = self.orbitals.nocc
        electrons = 2 * np.einsum("xii->x", self.position[:, :nocc, :nocc])
        return self.mol.atom_charges() @ self.mol.atom_coords() - electrons

    @cached_property
    def core(self) -> Array:
        return self._in_orbitals(self._mf.get_hcore())

    @cached_property
    def factors(self) -> Array:
        return self._factors(0.0)

    @cached_property
    def exchange(self) -> Interaction:
        terms = exchange_terms(self.xc, self._numint)
        return [(w, self._factors(omega) if omega else self.factors) for w, omega in terms]

    @cached_property
    def kernel(self) -> GridKernel:
        return GridKernel(
            self.mol,
            self._numint,
            self.xc,
            orbitals=self.orbitals,
            coefficients=self.coefficients,
            group=self.group,
            level=self._grid,
            density_cutoff=self._cutoff,
            cache_mb=self.memory_mb / 4,
        )

    @cached_property
    def auxbasis(self) -> Any:
        """The SCF's own auxiliary basis if it has one."""
        fitting = density_fitting(self._mf)
        if fitting is None:
            return auxiliary_basis(self.mol)
        return fitting.auxbasis if fitting.auxmol is None else fitting.auxmol._basis

    def _factors(self, omega: float) -> Array:
        log.info("transforming the %s two-electron integrals", self.integrals)
        if self.integrals == "exact":
            return exact_factors(self.mol, self.coefficients, omega)
        fitting = density_fitting(self._mf)
        if not omega and fitting is not None and fitting._cderi is not None:
            return stored_factors(fitting, self.coefficients)
        return fitted_factors(self.mol, self.coefficients, self.auxbasis, omega)

    def _in_orbitals(self, matrices: Array) -> Array:
        return self.coefficients.T @ matrices @ self.coefficients


def density_fitting(mf: scf.hf.RHF) -> df.DF | None:
    """The object with which an SCF fits both its Coulomb and its exchange integrals."""
    fitting = getattr(mf, "with_df", None)
    return fitting if isinstance(fitting, df.DF) and not getattr(mf, "only_dfj", False) else None


def exchange_terms(xc: str, numint: dft.numint.NumInt) -> list[tuple[float, float]]:
    """A functional's exact exchange as (weight, ω), split as PySCF splits it."""
    omega, long_range, short_range = numint.rsh_and_hybrid_coeff(xc)
    if not omega:
        terms = [(short_range, 0.0)]
    elif not long_range:
        terms = [(short_range, -omega)]
    else:
        terms = [(short_range, 0.0), (long_range - short_range, omega)]
    return [(weight, omega) for weight, omega in terms if weight]


def _orbital_irreps(mf: scf.hf.RHF) -> tuple[str, Array]:
    """The Abelian point group, and each orbital's irrep in it."""
    mol: gto.Mole = mf.mol
    if mol.symmetry and mol.groupname != "C1":
        irreps = getattr(mf.mo_coeff, "orbsym", None)
        try:
            if irreps is None:
                irreps = symm.label_orb_symm(mol, mol.irrep_id, mol.symm_orb, mf.mo_coeff)
            return _ABELIAN.get(mol.groupname, mol.groupname), np.asarray(irreps) % 10
        except ValueError:
            log.warning("the orbitals lack the molecule's symmetry, so none is used")
    return "C1", np.zeros(len(mf.mo_energy), dtype=int)
