"""Configuration elements against PySCF's FCI code, applied to the same configurations."""

from functools import partial

import numpy as np
import pytest
from pyscf import ao2mo, fci
from small_molecules import ground_state

from dsma.systems.molecule import Molecule
from dsma.theory.doubles.configurations import count_doubles, doubles_below
from dsma.theory.doubles.hamiltonian import Hamiltonian
from dsma.theory.properties.one_body import (
    double_double_density,
    single_double_density,
    single_single_density,
)
from dsma.theory.window import gaussian, window

CROOKED = "H 0 0 0; H .1 .2 .9; H 1.5 .3 .1; H 1.3 1.1 .7; H -.9 1.4 .3; H -.5 1.9 1.0"
RECTANGLE = "H 0 0 0; H 0 0 0.9; H 1.6 0 0; H 1.6 0 0.9"


class Configurations:
    """Every single and double as an FCI vector, built with creation and annihilation operators."""

    def __init__(self, atom, basis):
        mf = ground_state(atom, basis, "pbe", level=0)
        self.molecule = Molecule(mf, integrals="exact")
        orbitals, c = self.molecule.orbitals, self.molecule.coefficients
        self.size, self.electrons = orbitals.size, mf.mol.nelec
        self.singles, self.doubles = orbitals.singles(), doubles_below(orbitals, np.inf)

        ground = np.zeros((fci.cistring.num_strings(self.size, orbitals.nocc),) * 2)
        ground[0, 0] = 1
        vectors = [
            self.excite(a, i, ground) for i, a in zip(self.singles.i, self.singles.a, strict=True)
        ]
        d = self.doubles
        for i, j, a, b, spin in zip(d.i, d.j, d.a, d.b, d.spin, strict=True):
            straight = self.excite(a, i, self.excite(b, j, ground))
            vectors.append(straight + (-1) ** spin * self.excite(b, i, self.excite(a, j, ground)))
        self.vectors = np.array([vector / np.linalg.norm(vector) for vector in vectors])

        sizes = self.size, self.electrons
        operator = fci.direct_spin1.absorb_h1e(
            c.T @ mf.get_hcore() @ c, ao2mo.full(mf.mol, c), *sizes, 0.5
        )
        images = [
            fci.direct_spin1.contract_2e(operator, v, *sizes) for v in (ground, *self.vectors)
        ]
        matrix = np.tensordot(self.vectors, np.array(images[1:]), ((1, 2), (1, 2)))
        self.matrix = matrix - images[0][0, 0] * np.eye(len(matrix))

    def excite(self, p, q, vector):
        (alpha, beta), n, ops = self.electrons, self.size, fci.addons
        up = ops.cre_a(ops.des_a(vector, n, (alpha, beta), q), n, (alpha - 1, beta), p)
        return up + ops.cre_b(ops.des_b(vector, n, (alpha, beta), q), n, (alpha, beta - 1), p)


@pytest.fixture(
    scope="module", params=[(CROOKED, "sto-3g"), (RECTANGLE, "6-31g")], ids=["C1", "D2h"]
)
def exact(request):
    return Configurations(*request.param)


def test_the_five_kinds_of_double_are_orthonormal_and_complete(exact):
    flat = exact.vectors.reshape(len(exact.vectors), -1)
    assert flat @ flat.T == pytest.approx(np.eye(len(flat)), abs=1e-12)
    d, singles = exact.doubles, len(exact.singles)
    assert len(d) == singles * (singles + 1) // 2
    assert len(set(zip(d.i == d.j, d.a == d.b, d.spin, strict=True))) == 5
    assert count_doubles(d.orbitals, np.inf) == pytest.approx(len(d), abs=singles)


def test_every_kind_of_element_equals_that_of_the_fci_hamiltonian(exact):
    hamiltonian, n = Hamiltonian.exact(exact.molecule, exact.doubles), len(exact.singles)
    couplings = hamiltonian.couplings(exact.doubles)[exact.singles.flat].toarray()
    np.testing.assert_allclose(couplings, exact.matrix[:n, n:], atol=1e-8)
    doubles = hamiltonian.doubles_matrix(exact.doubles).toarray()
    np.testing.assert_allclose(doubles, exact.matrix[n:, n:], atol=1e-8)
    for singles in (
        hamiltonian.singles_matrix(exact.singles),
        hamiltonian.singles_product(exact.singles, np.eye(n)),
    ):
        np.testing.assert_allclose(singles, exact.matrix[:n, :n], atol=1e-8)


def test_the_window_scales_each_element_by_its_energy_difference(exact):
    hamiltonian, n = Hamiltonian.exact(exact.molecule, exact.doubles), len(exact.singles)
    energies, gap = np.append(exact.singles.energies, exact.doubles.energies), 0.3
    expected = exact.matrix * window(energies[:, None] - energies, gap)
    couplings = hamiltonian.couplings(exact.doubles, gap)[exact.singles.flat].toarray()
    np.testing.assert_allclose(couplings, expected[:n, n:], atol=1e-8)
    doubles = hamiltonian.doubles_matrix(exact.doubles, partial(window, width=gap)).toarray()
    np.testing.assert_allclose(doubles, expected[n:, n:], atol=1e-8)
    assert window(np.array([0, -2, 2.5, 3, 9]), 3.0) == pytest.approx([1, 1, 0.5, 0, 0])


def test_a_window_of_each_doubles_own_needs_only_the_integrals_that_it_asks_for(exact):
    n, kept = len(exact.singles), np.arange(12)
    doubles, matrix = exact.doubles[kept], exact.matrix[:, n + kept]
    nu, widths = doubles.energies, doubles.gaps
    hamiltonian = Hamiltonian.exact(exact.molecule, doubles, widths)
    couplings = hamiltonian.couplings(doubles, widths)[exact.singles.flat].toarray()
    expected = matrix[:n] * window(exact.singles.energies[:, None] - nu, widths)
    np.testing.assert_allclose(couplings, expected, atol=1e-8)
    expected = matrix[n + kept] * np.exp(-16 * (nu[:, None] - nu) ** 2)
    found = hamiltonian.doubles_matrix(doubles, gaussian).toarray()
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_transition_densities_equal_those_of_the_fci_vectors(exact):
    n, d = len(exact.singles), exact.doubles
    left, right = np.random.default_rng(0).normal(size=(2, len(exact.vectors)))
    x, y = (exact.singles.scatter(vector[:n, None])[0] for vector in (left, right))
    density = (
        single_single_density(x, y)
        + single_double_density(x, d, right[n:])
        + single_double_density(y, d, left[n:]).T
        + double_double_density(d, left[n:], right[n:])
        + left @ right * np.diag(2.0 * (np.arange(exact.size) < d.orbitals.nocc))
    )
    bra, ket = (np.tensordot(vector, exact.vectors, 1) for vector in (left, right))
    expected = fci.direct_spin1.trans_rdm1(bra, ket, exact.size, exact.electrons).T
    np.testing.assert_allclose(density, expected, atol=1e-10)


def test_dense_blocks_act_as_the_matrix_from_fci(exact):
    doubles, random = exact.doubles, np.random.default_rng(0)
    matrix = exact.matrix[len(exact.singles) :, len(exact.singles) :]
    blocks = Hamiltonian.exact(exact.molecule, doubles).doubles_blocks(doubles, np.ones_like)
    some = random.permutation(len(doubles))[: len(doubles) // 3]
    assert blocks @ np.eye(len(doubles)) == pytest.approx(matrix, abs=1e-7)
    assert blocks.diagonal() == pytest.approx(matrix.diagonal(), abs=1e-7)
    assert blocks[some].toarray() == pytest.approx(matrix[some], abs=1e-7)
    assert blocks.among(some) @ np.eye(len(some)) == pytest.approx(matrix[some][:, some], abs=1e-7)
    assert blocks.squares() == pytest.approx((matrix**2).sum(axis=0), rel=0.1)
