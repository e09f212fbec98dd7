"""Fitted integrals give the states of exact ones, or another set is taken."""

import warnings

import numpy as np
import pytest
from pyscf import df, dft, gto, scf
from small_molecules import NITROXYL, ground_state

import dsma
from dsma.inputs.geometry import parse_geometry
from dsma.systems.ground.scf import run_scf
from dsma.systems.integrals import fitting_set
from dsma.systems.integrals.fitting_error import fit_errors, lone_atom, model_atom, relevance
from dsma.systems.integrals.fitting_set import auxiliary_basis
from dsma.systems.mole import build_molecule
from dsma.systems.names.basis import element_basis, load_basis
from dsma.units import EV_PER_HARTREE

MEV = 1e-3 / EV_PER_HARTREE


@pytest.mark.parametrize(
    ("symbol", "basis", "fitting"),
    [
        ("Ne", "cc-pvdz", "weigend"),
        ("Zn", "lanl2dz", "def2-svp-jkfit"),
        ("Xe", "sto-3g", "weigend"),
    ],
)
def test_the_radial_errors_are_those_of_pyscf_s_matrices(symbol, basis, fitting):
    shells, potential = element_basis(basis, symbol)
    mol, atom = lone_atom(symbol, shells, potential), model_atom(symbol, shells, potential)
    momenta = np.repeat(mol._bas[:, gto.ANG_OF], np.diff(mol.ao_loc_nr()))
    orbitals, density = [], 0
    for shell in atom:
        columns = np.zeros((mol.nao, size := 2 * shell.momentum + 1))
        columns[momenta == shell.momentum] = np.kron(shell.coefficients[:, None], np.eye(size))
        density += shell.electrons / size * columns @ columns.T
        orbitals.append(columns[:, 0])
    assert np.vdot(density, mol.intor("int1e_ovlp")) == pytest.approx(mol.nelectron)
    errors = np.subtract(scf.hf.get_jk(mol, density), df.DF(mol, fitting).get_jk(density))
    coulomb, exchange = np.abs(np.einsum("pi,xij,pj->xp", orbitals, errors, orbitals))
    expected = (relevance(atom) * [coulomb, exchange / 2]).max(axis=1)
    found = fit_errors(atom, gto.load(fitting, symbol))
    assert found[:2] == pytest.approx(expected, rel=0.05, abs=0.1 * MEV)


@pytest.mark.parametrize(
    ("atoms", "basis"),
    [
        ("I 0 0 0; H 0 0 1.6", "sto-3g"),  # the published set is made for a core potential
        ("Zn 0 0 0; H 0 0 1.53; H 0 0 -1.53", "lanl2dz"),  # PySCF's series misses the tight d shell
        ("Cl 0 0 0; H 0 0 1.27", "lanl2dz"),  # and gives hydrogen only s functions
        ("I 0 0 0; H 0 0 1.61", "lanl2dz"),  # and iodine nothing that reaches across the bond
        ("H 0 0 0; H 0 0 0.74", "def2-tzvp"),
    ],
)
def test_sets_that_err_are_replaced(atoms, basis):
    mol = build_molecule(parse_geometry(atoms, {}, "text"), basis)
    exact, fitted = (
        dsma.DressedTDDFT(run_scf(mol, "hf", integrals=kind), 6, "adiabatic").run().e
        for kind in ("exact", "fitted")
    )
    np.testing.assert_allclose(fitted, exact, atol=20 * MEV)


@pytest.mark.parametrize(
    ("basis", "partner"),
    [
        ("sto-3g", "def2-svp-jkfit"),
        ("6-31g*", "cc-pvdz-jkfit"),
        ("6-31++g**", "aug-cc-pvdz-jkfit"),
        ("aug-cc-pvtz", "aug-cc-pvtz-jkfit"),
        ("def2-svp", "def2-svp-jkfit"),
        ("def2-tzvpd", "def2-tzvp-jkfit"),
    ],
)
def test_ordinary_elements_keep_their_published_sets(basis, partner):
    symbols = ["H", "C", "N", "O", "F", "S", "Cl"]
    atoms = [(symbol, (0, 0, 3 * n)) for n, symbol in enumerate(symbols)]
    found = auxiliary_basis(gto.M(atom=atoms, basis=basis, spin=None, verbose=0))
    assert found == {symbol: element_basis(partner, symbol)[0] for symbol in symbols}


def test_labels_ghosts_and_bases_given_as_numbers_are_fitted():
    basis = {"O": "6-31g", "H1": gto.load("dz", "H"), "H": "cc-pvdz", "X1": [[0, [0.3, 1]]]}
    atoms = "O 0 0 0; H1 0 0.8 0.6; H2 0 -0.8 0.6; ghost-O 0 0 3; X1 0 0 -1"
    mol = gto.M(atom=atoms, basis=basis, verbose=0)
    fitted = scf.RHF(mol).density_fit(auxiliary_basis(mol)).run()
    assert fitted.e_tot == pytest.approx(scf.RHF(mol).kernel(), abs=1e-4)


def test_a_contraction_of_zeros_in_pyscf_s_file_is_left_out():
    mol = lone_atom("Ho", *element_basis("cc-pvdz-dk", "Ho"))
    np.testing.assert_allclose(mol.intor("int1e_ovlp").diagonal(), 1)


def test_a_valence_basis_with_tight_functions_is_not_taken_for_one_of_all_electrons():
    assert load_basis("ma-def2-svp", ["Yb"])[1] == load_basis("def2-svp", ["Yb"])[1] != {}
    for basis, symbol in [("def2-mtzvp", "No"), ("pob-tzvp-rev2", "I")]:
        with pytest.raises(dsma.DsmaError, match=f"needs a core potential for {symbol}"):
            load_basis(basis, [symbol])


def test_a_basis_that_no_set_serves_gets_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(fitting_set, "LARGEST_ERROR", 0)
    auxiliary_basis(gto.M(atom="Ne", basis="3-21g", verbose=0))
    assert "may err by" in caplog.text and "Ne" in caplog.text


@pytest.mark.parametrize("atoms", [NITROXYL, "S 0 0 0; H 0 0.96 0.93; H 0 -0.96 0.93"])
def test_a_set_for_coulomb_alone_does_not_serve_for_exchange(atoms):
    """PySCF takes one for a functional without exact exchange."""
    mf = ground_state(atoms, "def2-svp", "pbe", fitted=True, level=1)
    fitted, exact = (
        dsma.DressedTDDFT(mf, 6, "dsma0", integrals=kind).run().e for kind in (None, "exact")
    )
    np.testing.assert_allclose(fitted, exact, atol=1.5 * MEV)


@pytest.mark.parametrize(
    ("atoms", "basis", "xc", "fitting", "poor"),
    [
        ("I 0 0 0; H 0 0 1.6", "3-21g", "pbe0", None, "I"),
        ("Cl 0 0 0; H 0 0 1.3", "def2-svp", "pbe0", "weigend", "Cl"),
        ("Cl 0 0 0; H 0 0 1.3", "def2-svp", "pbe", "weigend", None),
        ("Cl 0 0 0; H 0 0 1.3", "cc-pvdz", "pbe0", "def2-universal-jkfit", None),
    ],
)
def test_a_user_is_warned_if_the_scf_itself_was_fitted_poorly(atoms, basis, xc, fitting, poor):
    mf = dft.RKS(gto.M(atom=atoms, basis=basis, verbose=0), xc=xc).density_fit(fitting)
    mf.grids.level = 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dsma.DressedTDDFT(mf.run(), 1, "adiabatic").run()
    doubts = [str(w.message) for w in caught if "fitting set" in str(w.message)]
    assert [f"basis of {poor}:" in doubt for doubt in doubts] == [True] * bool(poor)
