"""Needs are foreseen before the SCF. After it, what does not fit goes to disk."""

import numpy as np
import pytest
from pyscf import lib
from small_molecules import NITROXYL, WATER, ground_state

import dsma
from dsma.surface import dressed
from dsma.surface.forecast import forecast
from dsma.surface.point import Point
from dsma.surface.state_range import StateRange
from dsma.systems.budget import Request
from dsma.systems.molecule import Molecule
from dsma.systems.resources import stored
from dsma.systems.resources.memory import Budget
from dsma.tasks.spectrum.calculation import Calculation
from dsma.theory.doubles import hamiltonian
from dsma.theory.doubles.selection import candidate_doubles
from dsma.theory.singles.matrix_free import MatrixFreeResponse
from dsma.theory.singles.response import DenseResponse


@pytest.mark.parametrize(("atoms", "xc"), [(NITROXYL, "pbe"), (WATER, "camb3lyp")])
def test_the_number_of_states_below_an_energy_is_foreseen(atoms, xc):
    mf = ground_state(atoms, "cc-pvdz", xc=xc)
    found = len(dsma.DressedTDDFT(mf, up_to=22).run().e)
    foreseen = forecast(Request(mf.mol, xc, None), StateRange(0, 22), dressed=True).states
    assert found / 2 < foreseen < 3 * found


@pytest.mark.parametrize("method", ["screened", "screened-tda", "dsma0"])
@pytest.mark.parametrize("solver", [DenseResponse, lambda m: MatrixFreeResponse(m, explicit=12)])
def test_doubles_on_disk_give_the_states_of_those_in_memory(method, solver, monkeypatch):
    molecule = Molecule(ground_state(NITROXYL, "cc-pvdz"), integrals="fitted", grid=0)
    arguments = molecule, solver(molecule), candidate_doubles(molecule.orbitals, 0.3), method
    expected = dressed.find_dressed(*arguments, StateRange(4))
    monkeypatch.setattr(dressed, "SMALL_MATRIX", 0)
    monkeypatch.setattr(hamiltonian, "sum_terms", None)
    monkeypatch.setattr(molecule.workspace, "make_room", lambda *_: False)
    found = dressed.find_dressed(*arguments, StateRange(4))
    np.testing.assert_allclose(found.energies, expected.energies, atol=1e-7)
    np.testing.assert_allclose(found.singles_weights, expected.singles_weights, atol=1e-4)


@pytest.mark.parametrize("method", ["screened", "screened-ci", "dsma0"])
@pytest.mark.parametrize("solver", [DenseResponse, lambda m: MatrixFreeResponse(m, explicit=12)])
def test_doubles_in_dense_blocks_give_the_states_of_the_sparse_matrix(method, solver, monkeypatch):
    molecule = Molecule(ground_state(NITROXYL, "cc-pvdz"), integrals="fitted", grid=0)
    arguments = molecule, solver(molecule), candidate_doubles(molecule.orbitals, 0.3), method
    monkeypatch.setattr(dressed, "MANY_COUPLINGS", np.inf)
    expected = dressed.find_dressed(*arguments, StateRange(4))
    monkeypatch.setattr(dressed, "MANY_COUPLINGS", 0)
    monkeypatch.setattr(hamiltonian, "sum_terms", None)
    found = dressed.find_dressed(*arguments, StateRange(4))
    np.testing.assert_allclose(found.energies, expected.energies, atol=1e-7)
    np.testing.assert_allclose(found.singles_weights, expected.singles_weights, atol=1e-4)


def test_a_full_disk_is_named(monkeypatch):
    monkeypatch.setattr(lib.param, "TMPDIR", "/nonexistent")
    with pytest.raises(dsma.DsmaError, match="point TMPDIR"):
        stored.StoredMatrix([], 1)


def test_integrals_give_way_to_more_states_than_were_foreseen(monkeypatch):
    molecule = Molecule(ground_state(NITROXYL), integrals="fitted", memory_mb=1e5, states=1)
    factors = molecule.factors
    before = factors.whole_rows(slice(0, factors.length), float)
    assert factors._held
    monkeypatch.setattr(Budget, "room", lambda _: -1)
    molecule.workspace.make_room(20)
    assert not factors._held
    np.testing.assert_array_equal(factors.whole_rows(slice(0, factors.length), float), before)


def test_more_states_than_fit_are_found_with_one_warning(caplog):
    mf = ground_state(NITROXYL, "cc-pvdz")
    energies = [
        Calculation(
            Point(
                Molecule(mf, integrals="fitted", memory_mb=memory, states=1),
                "screened",
                StateRange(0, 24),
            )
        ).states.energies
        for memory in (4000, 25)
    ]
    np.testing.assert_allclose(*energies, atol=1e-6)
    assert caplog.text.count("beyond the memory budget") == 1


def test_the_selection_stops_at_the_first_doubling_that_moves_no_state(monkeypatch):
    mf = ground_state(NITROXYL, "cc-pvdz")
    molecule = Molecule(mf, integrals="fitted", grid=0, approximations=["selected-doubles"])
    doubles, solver = candidate_doubles(molecule.orbitals, 0.3), DenseResponse(molecule)
    monkeypatch.setattr(dressed, "MIN_DOUBLES", 100)
    monkeypatch.setattr(dressed, "SETTLED", 4e-6)  # so that it takes several rounds

    def states(size=None):
        arguments = molecule, solver, doubles, "screened", StateRange(10)
        return dressed.find_dressed(*arguments, size=size)

    found = states()
    whole, half, quarter = (states(len(found.doubles) // n).energies for n in (1, 2, 4))
    assert 800 <= len(found.doubles) < len(doubles)
    np.testing.assert_allclose(found.energies, whole, atol=1e-9)
    assert np.abs(whole - half).max() < dressed.SETTLED < np.abs(half - quarter).max()
