"""The `screened` method, against its formula and on two small molecules."""

import numpy as np
import pytest
from pyscf import ao2mo
from pytest import approx
from small_molecules import NITROXYL, ground_state

import dsma
from dsma.systems.molecule import Molecule
from dsma.theory.doubles.configurations import doubles_below
from dsma.theory.doubles.screening import screened_hamiltonian
from dsma.units import EV_PER_HARTREE

FORMALDEHYDE = "C 0 0 0; O 0 0 1.208; H 0 0.935 -0.579; H 0 -0.935 -0.579"


def test_a_closed_shell_double_is_two_bound_excitations_and_their_screened_interaction():
    """W is found here from PySCF's integrals by Dyson's equation, with no factors."""
    mf = ground_state(NITROXYL)
    molecule = Molecule(mf, integrals="exact")
    orbitals, size = molecule.orbitals, molecule.orbitals.size
    v = ao2mo.restore(1, ao2mo.full(mf.mol, molecule.coefficients), size)
    q = orbitals.singles()
    side = v[:, :, q.i, q.a]
    response = np.linalg.inv(np.diag(q.energies / 4) + side[q.i, q.a])
    w = v - np.tensordot(side @ response, side, (2, 2))

    i, a = orbitals.nocc - 1, orbitals.nocc
    bound = orbitals.gap - 0.25 * v[i, i, a, a] + w[i, a, i, a]
    expected = 2 * bound + w[i, i, i, i] + w[a, a, a, a] - 2 * w[i, i, a, a]
    lowest = doubles_below(orbitals, 2.01 * orbitals.gap)
    found = screened_hamiltonian(molecule, size).doubles_matrix(lowest).toarray()
    assert found.item() == approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("atoms", "energies", "weights"),
    [(NITROXYL, [4.666, 7.201], [0.001, 1.0]), (FORMALDEHYDE, [9.510, 10.581], [0.888, 0.176])],
    ids=["nitroxyl", "formaldehyde"],
)
def test_the_two_lowest_totally_symmetric_states_are_pinned(atoms, energies, weights):
    """From an independent implementation on PySCF 2.15.1, at geometries within 0.02 Å of these."""
    td = dsma.DressedTDDFT(ground_state(atoms, "cc-pvdz", fitted=True), 10).run()
    symmetric = [n for n, irrep in enumerate(td.irreps) if irrep in ("A'", "A1")][:2]
    assert td.e[symmetric] * EV_PER_HARTREE == approx(energies, abs=0.03)
    assert td.singles_weight[symmetric] == approx(weights, abs=0.03)
