"""The dressed matrix of many singles and doubles, against its definition written out in full."""

import numpy as np
import pytest
from scipy import sparse

from dsma.errors import MethodError
from dsma.theory.dressing.matrices import EXPLICIT, dress


@pytest.mark.parametrize("doubles", [0, 30, EXPLICIT + 200], ids=["none", "whole", "iterative"])
@pytest.mark.parametrize("own_corner", [True, False])
def test_roots_are_those_of_the_full_matrix(doubles, own_corner):
    rng, singles = np.random.default_rng(doubles), 60
    frequencies = np.sort(rng.uniform(0.3, 2, singles))
    g = np.linalg.qr(rng.normal(size=(singles, singles)))[0]
    v = 0.01 * rng.normal(size=(singles, doubles)) * (rng.random((singles, doubles)) < 0.2)
    e = 0.01 * rng.normal(size=(doubles, doubles)) * (rng.random((doubles, doubles)) < 0.02)
    e = e + e.T + np.diag(rng.uniform(0.3, 1.5, doubles))
    d = g * frequencies @ g.T + own_corner * np.diag(rng.uniform(0, 0.1, singles))

    mixing = d @ v + v @ e
    full = np.block([[g * frequencies**2 @ g.T + v @ v.T, mixing], [mixing.T, e @ e + v.T @ v]])
    squares, vectors = np.linalg.eigh(full)

    corner = d @ g if own_corner else None
    roots = dress(frequencies, g, sparse.csr_array(v), sparse.csr_array(e), corner, 12)
    np.testing.assert_allclose(roots.energies, np.sqrt(squares[:12]), atol=1e-10)
    overlaps = np.sum(np.vstack([g @ roots.singles, roots.doubles]) * vectors[:, :12], axis=0)
    np.testing.assert_allclose(np.abs(overlaps), 1, atol=1e-6)


def test_an_imaginary_frequency_is_named():
    one = np.eye(1)
    with pytest.raises(MethodError, match="below the ground state"):
        dress(np.array([0.1]), one, 0.2 * one, 0.1 * one, 2 * one, 2)
