"""Adiabatic TDDFT against PySCF's own A and B matrices, diagonalised here."""

import numpy as np
import pytest
from pyscf import tdscf
from small_molecules import WATER, ground_state

import dsma
from dsma.units import EV_PER_HARTREE

FAMILIES = ["hf", "lda,vwn", "pbe", "tpss", "b3lyp", "m06", "camb3lyp", "hse06", "lc_wpbe"]


def pyscf_spectrum(mf, count):
    a, b = tdscf.rhf.get_ab(mf)
    nocc, size = len(a), a.shape[0] * a.shape[1]
    plus, minus = (a + b).reshape(size, size), (a - b).reshape(size, size)
    squares, vectors = np.linalg.eig(minus @ plus)
    order = np.argsort(squares.real)[:count]
    energies, vectors = np.sqrt(squares.real[order]), vectors.real[:, order]
    vectors /= np.sqrt(np.sum(vectors * (plus @ vectors), axis=0) / energies)
    position = mf.mo_coeff[:, :nocc].T @ mf.mol.intor("int1e_r") @ mf.mo_coeff[:, nocc:]
    return energies, 4 / 3 * energies * np.sum((position.reshape(3, -1) @ vectors) ** 2, axis=0)


@pytest.mark.parametrize("xc", FAMILIES)
def test_energies_and_strengths_equal_pyscfs_in_each_family_of_functionals(xc):
    mf = ground_state(WATER, xc=xc, level=1)
    td = dsma.DressedTDDFT(mf, 8, "adiabatic", grid_level=1, density_cutoff=0).run()
    energies, strengths = pyscf_spectrum(mf, 8)
    np.testing.assert_allclose(td.e, energies, atol=1e-7)
    np.testing.assert_allclose(td.oscillator_strength(), strengths, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("xc", ["pbe0", "camb3lyp"])
def test_the_defaults_meet_pyscfs_density_fitted_solver(xc):
    mf = ground_state(WATER, "aug-cc-pvdz", xc, fitted=True, level=1)
    mf.grids.level = 3
    mf.grids.build()
    peer = tdscf.TDDFT(mf).run(nstates=4)
    td = dsma.DressedTDDFT(mf, 3, "adiabatic").run()
    np.testing.assert_allclose(td.e, peer.e[:3], atol=0.002 / EV_PER_HARTREE)
    np.testing.assert_allclose(td.oscillator_strength(), peer.oscillator_strength()[:3], atol=0.002)
    np.testing.assert_allclose(
        np.abs(td.transition_dipole()), np.abs(peer.transition_dipole()[:3]), atol=0.002
    )


@pytest.mark.slow
def test_the_coarse_grid_errs_by_less_than_two_mev():
    mf = ground_state(
        "C 0 0 0; O 0 0 1.2; H 0 0.94 -0.58; H 0 -0.94 -0.58", "aug-cc-pvdz", fitted=True
    )
    coarse, fine = (dsma.DressedTDDFT(mf, 10, "adiabatic", grid_level=g).run() for g in (None, 5))
    assert 0 < np.abs(coarse.e - fine.e).max() < 0.002 / EV_PER_HARTREE


def test_no_root_is_skipped_where_pyscfs_davidson_skips_one():
    mf = ground_state("C 0 0 0; O 0 0 1.2; H 0 0.94 -0.58; H 0 -0.94 -0.58", level=1)
    td = dsma.DressedTDDFT(mf, 3, "adiabatic", grid_level=1).run()
    np.testing.assert_allclose(td.e, pyscf_spectrum(mf, 3)[0], atol=1e-6)
