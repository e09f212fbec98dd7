"""Nearly dependent bases, and SCF solvers that fail: time may be lost, but never the result."""

import numpy as np
import pytest
from pyscf import dft, gto, scf
from small_molecules import WATER

import dsma
from dsma.errors import ConvergenceError
from dsma.surface.forecast import _rough_energies
from dsma.systems.ground import coarse_scf, guess
from dsma.systems.ground.scf import run_scf


def doubled(factor, symmetry="C2v"):
    """Water with oxygen's outer shells twice, the second time with exponents scaled by this."""
    shells = gto.load("6-31g", "O")
    shells = shells + [[s[0], [s[1][0] * factor, 1]] for s in shells if len(s) == 2]
    return gto.M(atom=WATER, basis={"O": shells, "H": "6-31g"}, symmetry=symmetry, verbose=0)


def plain(mol):
    mf = dft.RKS(mol, xc="pbe0")
    mf.grids.level = 1
    return mf.run()


@pytest.mark.parametrize("factor", [1, 1.0003, 1.002, 1.004, 1.01])
def test_the_guided_scf_and_the_forecast_drop_what_pyscf_drops(factor, monkeypatch):
    mol = doubled(factor)
    expected = plain(mol)
    monkeypatch.setattr("dsma.systems.ground.scf.DIIS_CYCLES", 12)
    mf = run_scf(mol, "pbe0", grid_level=1, coarse=True)
    assert mf.cycles < expected.cycles + 2
    assert mf.e_tot == pytest.approx(expected.e_tot, abs=1e-6)
    assert len(mf.mo_energy) == len(expected.mo_energy) == len(_rough_energies(mol))


@pytest.mark.parametrize("factor", [1, 1.002])
@pytest.mark.parametrize("symmetry", ["C2v", False])
def test_the_second_order_solver_takes_fewer_orbitals_than_functions(factor, symmetry, monkeypatch):
    mol = doubled(factor, symmetry)
    monkeypatch.setattr("dsma.systems.ground.scf.DIIS_CYCLES", 2)
    mf = run_scf(mol, "hf")
    assert len(mf.mo_energy) < mol.nao
    assert mf.e_tot == pytest.approx(scf.RHF(mol).kernel(), abs=1e-8)


def test_a_function_that_is_there_twice_changes_no_state():
    once = gto.M(atom=WATER, basis="6-31g", symmetry=True, verbose=0)
    found, expected = (dsma.DressedTDDFT(plain(mol), up_to=14).run() for mol in (doubled(1), once))
    np.testing.assert_allclose(found.e, expected.e, atol=1e-4)
    np.testing.assert_allclose(found.state_dipoles() ** 2, expected.state_dipoles() ** 2, atol=1e-3)


def break_down(*_, **__):
    raise np.linalg.LinAlgError("singular matrix")


@pytest.mark.parametrize("fault", [break_down, lambda _, fock, density: 0.3 * fock[::-1, ::-1]])
def test_pyscf_s_own_scf_takes_over_from_the_guided_one(fault, monkeypatch):
    mol = doubled(1.002)
    monkeypatch.setattr(guess.GuidedDIIS, "_change", fault)
    monkeypatch.setattr("dsma.systems.ground.scf.DIIS_CYCLES", 15)
    monkeypatch.setattr("dsma.systems.ground.scf.newton_solver", None)
    mf = run_scf(mol, "pbe0", grid_level=1, coarse=True)
    assert mf.e_tot == pytest.approx(plain(mol).e_tot, abs=1e-7)


def test_whatever_fails_after_that_is_one_message(monkeypatch):
    monkeypatch.setattr(coarse_scf, "converge_coarsely", break_down)
    monkeypatch.setattr(scf.hf, "kernel", break_down)
    with pytest.raises(ConvergenceError, match="did not converge"):
        run_scf(doubled(1), "hf", coarse=True)
