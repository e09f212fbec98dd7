"""The Davidson iteration against dense diagonalisation."""

import numpy as np
import pytest

from dsma.errors import ConvergenceError
from dsma.theory.davidson import lowest_roots


def random_matrix(size, seed, coupling=0.05):
    noise = np.random.default_rng(seed).normal(size=(size, size))
    return np.diag(np.arange(size) / 4) + coupling * (noise + noise.T)


def solve(matrix, guesses, count, **options):
    start = np.eye(len(matrix))[:, :guesses]
    return lowest_roots(matrix.__matmul__, matrix.diagonal(), start, count, **options)


@pytest.mark.parametrize("size", [5, 7, 30, 200])
@pytest.mark.parametrize("max_space", [None, 1])
@pytest.mark.parametrize("coupling", [0.0, 0.05])
def test_roots_match_dense_diagonalisation(size, max_space, coupling):
    matrix = random_matrix(size, size, coupling)
    values, vectors = solve(matrix, 5, 3, max_space=max_space, tolerance=1e-9)
    assert values == pytest.approx(np.linalg.eigvalsh(matrix)[:3], abs=1e-11)
    assert np.allclose(matrix @ vectors, vectors * values, atol=1e-8)


def test_returned_guards_are_rough_upper_bounds():
    matrix = random_matrix(200, 0)
    exact = np.linalg.eigvalsh(matrix)[:8]
    values, vectors = solve(matrix, 10, 3, tolerance=1e-9, returned=8)
    residuals = np.linalg.norm(matrix @ vectors - vectors * values, axis=0)
    assert values[:3] == pytest.approx(exact[:3], abs=1e-11)
    assert (values[3:] > exact[3:]).all()
    assert (residuals[3:] <= 0.1 * (values[3:] - values[2])).all()


def test_a_guard_of_another_symmetry_falls_below_the_first_guess():
    matrix = np.diag([0.0, 1.0, 2.0, 3.0])
    matrix[1, 3] = matrix[3, 1] = 2.0
    assert solve(matrix, 2, 1)[0] == pytest.approx([2 - np.sqrt(5)])


def test_a_degenerate_shell_comes_whole():
    matrix = np.kron(random_matrix(40, 1), np.eye(2))
    assert len(solve(matrix, 6, 1, spread=1e-7)[0]) == 2


def test_unconverged_is_an_error():
    with pytest.raises(ConvergenceError, match="did not converge"):
        solve(random_matrix(100, 0), 3, 3, max_iterations=2)
