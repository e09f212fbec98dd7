"""Angular momentum of orbitals, against the algebra of rotations."""

import numpy as np
import pytest
from pyscf import gto, lo

from dsma.systems.symmetry.angular import mirror_operator, rotation_generators, term_label


def orthonormal(atom, **options):
    mol = gto.M(atom=atom, basis="cc-pvdz", verbose=0, **options)
    return mol, lo.orth.lowdin(mol.intor("int1e_ovlp"))


def test_an_atom_off_the_origin_has_whole_angular_momenta():
    generators = rotation_generators(*orthonormal("Be 1 2 3"))
    squared = np.linalg.eigvalsh(-sum(g @ g for g in generators))
    assert squared == pytest.approx([0] * 3 + [2] * 6 + [6] * 5, abs=1e-10)


@pytest.mark.parametrize("options", [{}, {"cart": True}, {"symmetry": True}])
def test_the_mirror_reverses_rotation_and_keeps_the_hamiltonian(options):
    mol, orbitals = orthonormal("Li .1 .2 .3; H 1 -.7 .9", **options)
    (generator,) = rotation_generators(mol, orbitals)
    mirror = mirror_operator(mol, orbitals)
    attraction = orbitals.T @ mol.intor("int1e_nuc") @ orbitals
    assert np.allclose(mirror @ mirror, np.eye(mol.nao))
    assert np.allclose(mirror @ generator, -generator @ mirror)
    assert np.allclose(mirror @ attraction, attraction @ mirror)
    assert np.allclose(generator @ attraction, attraction @ generator)
    assert np.trace(mirror) > 0


def test_a_bent_molecule_has_no_generator():
    assert len(rotation_generators(*orthonormal("O 0 0 0; H 0 0 1; H 0 1 0"))) == 0


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        ((3, 6.0, "Ag"), "D"),
        ((1, -1e-12, "B1u"), "Σu+"),
        ((1, 0.0, "A2"), "Σ-"),
        ((1, 0.0, "A", 1.0), "Σ+"),
        ((1, 4.0, "Ag"), "Δg"),
        ((0, 0.0, "B2"), "B2"),
    ],
)
def test_term_labels(arguments, label):
    assert term_label(*arguments) == label
