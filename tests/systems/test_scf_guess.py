"""The model that guides the coarse SCF saves cycles, and changes no result."""

import numpy as np
import pytest
from pyscf import gto, scf
from small_molecules import NITROXYL

from dsma.systems.ground import coarse_scf
from dsma.systems.ground.guess import cloud_repulsions
from dsma.systems.ground.scf import run_scf

ACROLEIN = (
    "C 0 0 0; C 1.34 0 0; C 2.1 1.26 0; O 3.32 1.3 0; "
    "H -0.57 0.93 0; H -0.58 -0.92 0; H 1.92 -0.92 0; H 1.48 2.19 0.05"
)


class Plain(scf.diis.CDIIS):
    def shift(self, potential):
        """PySCF's own keeps what it has."""


@pytest.mark.parametrize("xc", ["hf", "pbe", "pbe0", "camb3lyp"])
def test_fewer_cycles_lead_to_the_state_of_pyscf_s_own_diis(xc, monkeypatch):
    mol = gto.M(atom=ACROLEIN, basis="6-31g", verbose=0)
    options = {"grid_level": 1, "integrals": "fitted", "coarse": True}
    guided = run_scf(mol, xc, **options)
    monkeypatch.setattr(coarse_scf, "GuidedDIIS", lambda mf, warm: Plain(mf))
    plain = run_scf(mol, xc, **options)
    assert guided.cycles < plain.cycles
    assert guided.e_tot == pytest.approx(plain.e_tot, abs=1e-6)
    np.testing.assert_allclose(guided.mo_energy, plain.mo_energy, atol=2e-4)


@pytest.mark.parametrize("cartesian", [False, True])
def test_degenerate_orbitals_stay_so_in_any_orientation(cartesian):
    mol = gto.M(atom="N 0 0 0; N 0.3 0.5 0.93", basis="cc-pvdz", cart=cartesian, verbose=0)
    energies = run_scf(mol, "hf", coarse=True).mo_energy
    assert energies[8] - energies[7] < 2e-6  # π*


@pytest.mark.parametrize("omega", [0, 0.3, -0.3])
def test_the_clouds_of_single_s_gaussians_repel_exactly(omega):
    mol = gto.M(atom=NITROXYL, basis=[[0, [0.2, 1]], [0, [1.7, 1]]], verbose=0)
    with mol.with_range_coulomb(omega):
        exact = np.einsum("ppqq->pq", mol.intor("int2e"))
    np.testing.assert_allclose(cloud_repulsions(mol, omega), exact, atol=1e-8)
