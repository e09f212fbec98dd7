"""Point groups, in any orientation and from rounded coordinates."""

from itertools import combinations, product

import numpy as np
import pytest
from pyscf import gto
from scipy.spatial.transform import Rotation

from dsma.errors import InputError
from dsma.inputs.geometry import Geometry
from dsma.systems.mole import build_molecule


def ring(count, radius, height=0.0, turn=0.0):
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    return [[radius * np.cos(angle), radius * np.sin(angle), height] for angle in angles]


CENTRE = [[0, 0, 0]]
SHAPES = {  # symbols, coordinates in bohr, largest Abelian subgroup
    "atom": (["Be"], CENTRE, "D2h"),
    "Coov": (["Li", "H"], [[0, 0, 0], [0, 0, 3]], "C2v"),
    "Dooh": ("OCO", [[0, 0, -2.2], [0, 0, 0], [0, 0, 2.2]], "D2h"),
    "C2v": ("OHH", [[0, 0, 0], [0, 1.4, 1.1], [0, -1.4, 1.1]], "C2v"),
    "D2h": ("HHHH", [[x, y, 0] for x, y in product((-1, 1), (-1.5, 1.5))], "D2h"),
    "C2": ("OOHH", [[0, 1.4, 0], [0, -1.4, 0], [1.5, 1.7, 0.9], [-1.5, -1.7, 0.9]], "C2"),
    "C3v": ("NHHH", CENTRE + ring(3, 1.8, 0.7), "Cs"),
    "D3h": ("BHHH", CENTRE + ring(3, 2.2), "C2v"),
    "D3d": ("H" * 6, ring(3, 2, 1) + ring(3, 2, -1, 0.5), "C2h"),
    "D6h": ("H" * 6, ring(6, 2), "D2h"),
    "Td": ("CHHHH", CENTRE + ring(2, 2, 2**0.5) + ring(2, 2, -(2**0.5), 0.5), "D2"),
    "Oh": ("SHHHHHH", [*CENTRE, *(3 * np.eye(3)), *(-3 * np.eye(3))], "D2h"),
    "C1": ("NHHH", [[0, 0, 0], [2, 0, 0], [0, 1.9, 0], [0, 0, 1.8]], "C1"),
}


@pytest.mark.parametrize("cartesian", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_symmetry_is_exact_and_independent_of_the_orientation(shape, cartesian):
    symbols, points, group = SHAPES[shape]
    sizes = []
    for turn in ([0, 0, 0], [1e-7, 0, 0], [0, np.pi / 2, 0], [0.3, -1.1, 2.0], [2.1, 0.4, 0.9]):
        moved = (Rotation.from_rotvec(turn).apply(points) + turn).round(4)
        mol = build_molecule(Geometry(tuple(symbols), moved), "cc-pvtz", cartesian=cartesian)
        assert mol.groupname == group
        np.testing.assert_allclose(mol.atom_coords(), moved, atol=2e-4)
        assert np.linalg.matrix_rank(np.hstack(mol.symm_orb)) == mol.nao
        hamiltonian = mol.intor("int1e_kin") + mol.intor("int1e_nuc")
        for one, other in combinations(mol.symm_orb, 2):
            assert np.abs(one.T @ hamiltonian @ other).max() < 1e-10
        sizes.append({n: c.shape[1] for n, c in zip(mol.irrep_name, mol.symm_orb, strict=True)})
    assert all(size == sizes[0] for size in sizes)


@pytest.mark.parametrize("shape", ["C2v", "D2h", "C2", "C3v", "Td"])
def test_irreps_are_named_as_by_pyscf(shape):
    symbols, points, _ = SHAPES[shape]
    ours = build_molecule(Geometry(tuple(symbols), np.array(points)), "cc-pvdz")
    theirs = gto.M(atom=ours.atom, unit="bohr", basis="cc-pvdz", symmetry=True)
    assert ours.irrep_name == theirs.irrep_name
    assert [c.shape for c in ours.symm_orb] == [c.shape for c in theirs.symm_orb]


def test_a_real_distortion_is_kept():
    points = np.array([[0, 0, 0], [0, 1.402, 1.1], [0, -1.4, 1.1]])
    mol = build_molecule(Geometry(tuple("OHH"), points), "sto-3g")
    assert mol.groupname == "Cs"
    np.testing.assert_allclose(mol.atom_coords(), points, atol=1e-12)


def test_charges_and_open_shells():
    points = np.array([[0, 0, 0], [0, 0, 1.8]])
    assert build_molecule(Geometry(("O", "H"), points, -1), "sto-3g").nelectron == 10
    assert build_molecule(Geometry(("O", "H"), points, 0, 2), "sto-3g", charge=1).nelectron == 8
    with pytest.raises(InputError, match="odd"):
        build_molecule(Geometry(("O", "H"), points), "sto-3g")
    with pytest.raises(InputError, match="multiplicity 3"):
        build_molecule(Geometry(("O", "O"), points, 0, 3), "sto-3g")
    with pytest.raises(InputError, match="no electrons"):
        build_molecule(Geometry(("H", "H"), points, 2), "sto-3g")
