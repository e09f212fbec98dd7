"""FCI against PySCF's determinant Hamiltonian, diagonalised whole so that no root can be missed."""

import numpy as np
import pytest
from pyscf import fci, gto, mcscf, scf, symm
from scipy.spatial.transform import Rotation

from dsma.exact import search
from dsma.exact.fci import FCI


class Oracle:
    """Every singlet, from PySCF alone."""

    def __init__(self, mol, frozen=0):
        field = scf.RHF(mol).run(conv_tol=1e-12 if frozen else 1e-3)
        self.mol, self.orbitals, self.frozen = mol, field.mo_coeff, frozen
        self.shape = self.orbitals.shape[1] - frozen, (mol.nelectron // 2 - frozen,) * 2
        space = mcscf.CASCI(field, *self.shape)
        one, constant = space.get_h1eff()
        _, matrix = fci.direct_spin1.pspace(one, space.get_h2eff(), *self.shape, np=10**6)
        spin = np.array(
            [fci.spin_op.contract_ss(d, *self.shape).ravel() for d in np.eye(len(matrix))]
        )
        squares, functions = np.linalg.eigh(spin)
        singlets = functions[:, squares < 0.1]
        energies, vectors = np.linalg.eigh(singlets.T @ matrix @ singlets)
        self.energies, self.vectors = energies + constant, (singlets @ vectors).T.copy()

    def dipoles(self, count):
        core, active = np.hsplit(self.orbitals, [self.frozen])
        position = self.mol.intor("int1e_r")
        fixed = self.mol.atom_charges() @ self.mol.atom_coords()
        fixed -= 2 * np.einsum("xpq,pi,qi->x", position, core, core)
        states = self.vectors[:count]
        densities = [
            [fci.direct_spin1.trans_rdm1(a, b, *self.shape) for a in states] for b in states
        ]
        moving = np.einsum("abpq,xpq->abx", densities, active.T @ position @ active)
        return np.eye(count)[:, :, None] * fixed - moving

    def irrep_weights(self, name):
        group = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}.get(self.mol.groupname)
        irrep = symm.irrep_name2id(group or self.mol.groupname, name)
        irreps = scf.hf_symm.get_orbsym(self.mol, self.orbitals)[self.frozen :] % 10
        occupied = fci.cistring.gen_occslst(range(self.shape[0]), self.shape[1][0])
        strings = np.bitwise_xor.reduce(irreps[occupied], axis=1)
        return self.vectors**2 @ (strings[:, None] ^ strings == irrep).ravel()


def assert_agrees(mol, nroots=6, frozen=0):
    oracle, ours = Oracle(mol, frozen), FCI(mol, nroots, frozen=frozen).run()
    count = len(ours.e_tot)
    assert ours.e_tot == pytest.approx(oracle.energies[:nroots], abs=1e-7)

    # Sums of μ ⊗ μ over whole degenerate shells do not depend on signs or mixing.
    shell = np.cumsum(np.diff(oracle.energies, prepend=-np.inf) > 1e-6)
    member = shell[:count, None] == np.setdiff1d(shell[:count], shell[count:])
    sums = [
        (
            np.sqrt(np.einsum("abx,ai,bj->ijx", dipoles**2, member, member)),
            np.einsum("aax,ai->ix", dipoles, member),
            np.einsum("abx,bcy,caz,ai,bj,ck->ijkxyz", *[dipoles] * 3, *[member] * 3, optimize=True),
        )
        for dipoles in (ours.state_dipoles(), oracle.dipoles(count))
    ]
    for mine, theirs, tolerance in zip(*sums, (1e-4, 1e-4, 1e-3), strict=True):
        assert mine == pytest.approx(theirs, abs=tolerance)

    if mol.symmetry and mol.groupname != "C1":
        for energy, name in zip(ours.e_tot, ours.irreps, strict=True):
            weight = oracle.irrep_weights(name)[np.abs(oracle.energies - energy) < 1e-6].sum()
            assert weight > 0.99
    else:
        assert set(ours.irreps) == {"A"}


@pytest.fixture(autouse=True)
def small_block(monkeypatch):
    """These systems would fit in the exact block, and the iteration would never be tested."""
    monkeypatch.setattr(search, "block_size", lambda singlets, roots: min(singlets, 3 * roots))


def random_molecule(seed, symmetry):
    """A randomly sized, turned and shifted system of two, four or six electrons."""
    random = np.random.default_rng(seed)
    a, b, c = random.uniform(0.8, 2.6, 3)
    sp = [[0, [random.uniform(0.8, 3), 1.0]], [0, [0.2, 1.0]], [1, [random.uniform(0.1, 1), 1.0]]]
    systems = [
        ("H H", [[0, 0, 0], [0, 0, a]], "cc-pvdz", 0),
        ("H H H", random.normal(size=(3, 3)), "6-31g", 1),
        ("Li H", [[0, 0, 0], [0, 0, a + 0.5]], "sto-3g", 0),
        ("H H H H", random.normal(size=(4, 3)), "6-31g", 0),
        ("H H H H", [[0, 0, 0], [a, 0, 0], [a, b, 0], [0, b, 0]], "6-31g", 0),
        ("H H H H", [[0, 0, 0], [0, 0, a], [0, 0, a + b], [0, 0, 2 * a + b]], "6-31g", 0),
        ("H H H H", [[a, a, a], [a, -a, -a], [-a, a, -a], [-a, -a, a]], "sto-3g", 0),
        ("B", [[0, 0, 0]], {"B": sp}, 1),
        ("He He", [[0, 0, 0], [0, 0, a]], "6-31g", 0),
        ("H H H H H H", [[0, 0, a * k + c * (k // 2)] for k in range(6)], "sto-3g", 0),
        ("Be H H", [[0, 0, 0], [0, a, b / 2], [0, -a, b / 2]], "sto-3g", 0),
        ("C", [[0, 0, 0]], {"C": sp}, 0),
    ]
    symbols, positions, basis, charge = systems[seed % len(systems)]
    turn = Rotation.from_quat(random.normal(size=4))
    positions = turn.apply(np.array(positions, float)) + random.normal(size=3)
    atoms = list(zip(symbols.split(), positions, strict=True))
    return gto.M(atom=atoms, basis=basis, charge=charge, symmetry=symmetry, verbose=0)


@pytest.mark.parametrize("symmetry", [False, True])
@pytest.mark.parametrize(
    "seed",
    [
        n if n < 10 and n not in (4, 5) else pytest.param(n, marks=pytest.mark.slow)
        for n in range(36)
    ],
)
def test_random_systems(seed, symmetry):
    assert_agrees(random_molecule(seed, symmetry))


def chain(count, spacing):
    return "; ".join(f"H 0 0 {spacing * k}" for k in range(count))


TILTED = "H 0.1 0.2 0.3; H 0.5 0.9 -0.2"
NEAR_SINGULAR = [[0, [1.0, 1.0]], [0, [1.0005, 1.0]], [0, [0.3, 1.0]], [1, [0.8, 1.0]]]
WITH_D = [[0, [1.0, 1.0]], [2, [0.6, 1.0]]]
CASES = {
    "stretched H4": {"atom": chain(4, 5.0), "basis": "6-31g"},
    "stretched H6": {"atom": chain(6, 4.0)},
    "square H4": {"atom": "H 0 0 0; H 3 0 0; H 3 3 0; H 0 3 0", "basis": "6-31g", "symmetry": True},
    "cartesian": {"atom": TILTED, "basis": {"H": WITH_D}, "cart": True},
    "cartesian D2h": {"atom": TILTED, "basis": {"H": WITH_D}, "cart": True, "symmetry": True},
    "cartesian atom": {"atom": "Be 1 0 0", "basis": {"Be": WITH_D}, "cart": True, "symmetry": True},
    "near singular": {"atom": "He 0 0 0; H 0 0 1", "basis": {"He": NEAR_SINGULAR, "H": "6-31g"},
                      "charge": -1},
    "core potential": {"atom": "Na 0 0 0; H 0 1 2", "basis": "lanl2dz", "ecp": {"Na": "lanl2dz"}},
    "ghost": {"atom": "He 0 0 0; ghost-He 0 0 1", "basis": "cc-pvdz"},
    "unlike bases": {"atom": "H1 0 0 0; H2 0 0 1", "basis": {"H1": "6-31g", "H2": "3-21g"}},
    "nearly linear": {"atom": "H 0 0 0; H 0 2e-4 1; H 0 0 2; H 0 0 3", "basis": "6-31g"},
    "one determinant": {"atom": "He 0 0 0; He 0 0 1"},
    "atom in C2v": {"atom": "Be", "symmetry": True, "symmetry_subgroup": "C2v"},
    "H2 in Cs": {"atom": TILTED, "basis": "cc-pvdz", "symmetry": "Cs"},
    "H2 in C2v": {"atom": "H 0 0 0; H 1 0 0", "basis": "cc-pvdz", "symmetry": "C2v"},
    "H2 in C2h": {"atom": TILTED, "basis": "cc-pvdz", "symmetry": "C2h"},
}  # fmt: skip
COSTLY = ("square H4", "nearly linear", "core potential")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.slow) if n in COSTLY else n for n in CASES]
)
def test_hard_cases(name):
    assert_agrees(gto.M(**CASES[name], verbose=0), nroots=8)


@pytest.mark.parametrize("frozen", [1, 3, 4])
def test_a_frozen_core_matches_casci(frozen):
    water = gto.M(atom="O 0 0 0.1; H 0 0.75 0.68; H 0 -0.75 0.68", verbose=0)
    assert_agrees(water, frozen=frozen)
