"""Dipoles between excited states, against finite fields on PySCF's own A and B matrices."""

import numpy as np
import pytest
from pyscf import tdscf
from small_molecules import CROOKED_H4, NITROXYL, WATER, converge, ground_state

import dsma
from dsma.systems.molecule import Molecule
from dsma.theory.singles.casida import solve_blocks
from dsma.theory.singles.quadratic import second_order

DIRECTION = np.array([0.36, -0.48, 0.8])
STEP = 2e-4


def pyscf_states(mf, count):
    """Energies, and X and Y over basis functions with X² − Y² = 1."""
    a, b = tdscf.rhf.get_ab(mf)
    nocc, size = len(a), a.shape[0] * a.shape[1]
    a, b = a.reshape(size, size), b.reshape(size, size)
    energies, vectors = np.linalg.eig(np.block([[a, b], [-b, -a]]))
    order = np.argsort(energies.real)[size : size + count]
    x, y = vectors.real[:, order].T.reshape(count, 2, nocc, -1).transpose(1, 0, 2, 3)
    norm = np.sqrt(np.sum(x**2 - y**2, axis=(1, 2)))[:, None, None]
    weights, axes = np.linalg.eigh(mf.get_ovlp())
    orbitals = axes * np.sqrt(weights) @ axes.T @ mf.mo_coeff
    x, y = (orbitals[:, :nocc] @ (z / norm) @ orbitals[:, nocc:].T for z in (x, y))
    return energies.real[order], x.reshape(count, -1), y.reshape(count, -1)


@pytest.mark.parametrize("xc", ["hf", "lda,vwn", "pbe", "pbe0", "camb3lyp", "tpssh"])
def test_state_dipoles_equal_finite_field_derivatives_without_symmetry(xc):
    # In its principal frame, the molecule gets the same grid from PySCF as from us.
    points = np.array([atom.split()[1:] for atom in CROOKED_H4.split(";")], dtype=float)
    points -= points.mean(axis=0)
    atoms = [("H", point) for point in points @ np.linalg.eigh(points.T @ points)[1]]

    def state(field):
        return converge(atoms, xc=xc, symmetry=False, field=field * DIRECTION, level=1)

    mf = state(0.0)
    energies, x, y = pyscf_states(mf, 3)
    slopes, overlaps = 0, 0
    for sign in (1, -1):
        shifted, x_field, y_field = pyscf_states(state(sign * STEP), 3)
        overlap = x @ x_field.T - y @ y_field.T
        overlaps += sign * overlap * np.sign(np.diag(overlap)) / (2 * STEP)
        slopes += sign * shifted / (2 * STEP)
    expected = -(energies - energies[:, None]) * overlaps
    np.fill_diagonal(expected, mf.dip_moment(unit="au", verbose=0) @ DIRECTION - slopes)

    td = dsma.DressedTDDFT(mf, 3, "adiabatic", grid_level=1, density_cutoff=0).run()
    found = td.state_dipoles() @ DIRECTION
    assert np.abs(expected).min() > 1e-3
    np.testing.assert_allclose(np.diag(found), np.diag(expected), atol=1e-4)
    np.testing.assert_allclose(np.abs(found), np.abs(expected), atol=1e-4)
    # A state's sign is arbitrary, but the product around a loop of states is not.
    loop = ([0, 1, 2], [1, 2, 0])
    assert np.sign(found[loop].prod()) == np.sign(expected[loop].prod())


@pytest.mark.parametrize("resonant", [True, False], ids=["adiabatic", "pseudo-wavefunction"])
def test_the_density_is_the_same_from_a_to_c_as_from_c_to_a(resonant):
    molecule = Molecule(ground_state(CROOKED_H4, symmetry=False), integrals="exact", grid=1)
    singles = molecule.orbitals.singles(0)
    (states,) = solve_blocks(molecule, [singles])
    densities = []
    for a, c in ((0, 2), (2, 0)):
        amplitudes = singles.scatter(states.plus), singles.scatter(states.minus)
        terms = second_order(molecule, *amplitudes, singles.irreps, np.array([[a, c]]))
        omega = resonant * (states.energies[c] - states.energies[a])
        solved = states.respond(singles.gather(terms.plus), singles.gather(terms.minus), omega)
        densities.append(terms.densities(singles, solved[0])[0])
    assert np.abs(densities[0]).max() > 0.1
    np.testing.assert_allclose(*densities, atol=1e-12)
    assert np.trace(densities[0]) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("atom", "method"), [(WATER, "adiabatic"), (NITROXYL, "screened")])
def test_symmetry_leaves_state_dipoles_unchanged(atom, method):
    on, off = (
        dsma.DressedTDDFT(ground_state(atom, symmetry=symmetry), 5, method).run().state_dipoles()
        for symmetry in (True, False)
    )
    np.testing.assert_allclose(np.abs(on), np.abs(off), atol=2e-4)


def test_a_pure_double_has_the_dipole_of_its_determinant():
    mf = ground_state(NITROXYL)
    td = dsma.DressedTDDFT(mf, 3, "dsmaa").run()
    double, homo = np.argmin(td.singles_weight), mf.mol.nelectron // 2 - 1
    occupations = mf.mo_occ.copy()
    occupations[[homo, homo + 1]] = 0, 2
    expected = mf.dip_moment(dm=mf.make_rdm1(mo_occ=occupations), unit="au", verbose=0)
    np.testing.assert_allclose(td.state_dipoles()[double, double], expected, atol=0.01)


@pytest.mark.slow
def test_damping_makes_the_third_derivative_converge_with_the_grid():
    mf = ground_state("Li 0 0 0; H 0 0 2.6", "aug-cc-pvdz", level=5)

    def spread(cutoff):
        dipoles = [
            dsma.DressedTDDFT(mf, 4, "adiabatic", grid_level=level, density_cutoff=cutoff)
            .run()
            .state_dipoles()[0, 3, 2]
            for level in (4, 5, 6)
        ]
        return np.ptp(np.abs(dipoles))

    assert spread(1e-8) < 0.003
    assert spread(0) > 0.05
