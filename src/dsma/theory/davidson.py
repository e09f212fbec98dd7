"""Block Davidson iteration for the lowest roots of a real symmetric operator."""

import logging
from collections.abc import Callable

import numpy as np

from dsma.errors import ConvergenceError

log = logging.getLogger(__name__)

Operator = Callable[[np.ndarray], np.ndarray]
Preconditioner = Callable[[np.ndarray, np.ndarray], np.ndarray]

# A vector with residual r holds at most the amplitude r/gap of the states a gap below it.
_GUARD_AMPLITUDE = 0.1


def lowest_roots(
    apply: Operator,
    preconditioner: np.ndarray | Preconditioner,
    guesses: np.ndarray,
    count: int,
    *,
    tolerance: float = 1e-6,
    max_iterations: int = 200,
    max_space: int | None = None,
    spread: float = 0.0,
    returned: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``count`` lowest eigenvalues, and their eigenvectors as columns.

    ``apply`` multiplies a block of columns by the operator. ``preconditioner`` is the operator's
    diagonal, or a function of (residual columns, Ritz values) that returns corrections.

    Columns of ``guesses`` beyond ``count`` are guards against a skipped root: each is refined
    until its residual shows that it stays above the wanted ones. No iteration can find a root
    whose symmetry is absent from all the guesses. Guards that end within ``spread`` of the last
    root are converged and returned too, so that a degenerate shell comes whole. Further guards are
    returned as they are, up to ``returned`` roots in all.
    """
    size, followed = guesses.shape
    capacity = min(size, max(max_space or 8 * followed + 16, 3 * followed))
    basis, images = np.empty((capacity, size)), np.empty((capacity, size))
    projected = np.zeros((capacity, capacity))
    fresh = _orthonormal(np.array(guesses.T, dtype=float, order="C"), basis[:0])
    followed = len(fresh)
    if not 0 < count <= followed:
        raise ValueError(f"{count} roots were asked of {followed} independent guesses")
    used, worst, previous = 0, np.inf, np.zeros((0, followed))

    for iteration in range(1, max_iterations + 1):
        new = slice(used, used + len(fresh))
        used = new.stop
        basis[new] = fresh
        images[new] = apply(fresh.T).T
        projected[new, :used] = images[new] @ basis[:used].T
        values, rotation = np.linalg.eigh(projected[:used, :used])
        ritz, values = rotation[:, :followed], values[:followed]

        residuals = ritz.T @ images[:used]
        residuals -= (ritz * values).T @ basis[:used]
        norms = np.sqrt(np.einsum("ij,ij->i", residuals, residuals))
        gaps = values - values[count - 1]
        wanted = max(count, int(np.sum(gaps < spread)))
        limits = np.maximum(tolerance, _GUARD_AMPLITUDE * gaps)
        limits[:wanted] = tolerance
        active = ~(norms <= limits)
        if not active.any():
            log.debug("Davidson converged in %d iterations", iteration)
            wanted = max(wanted, returned)
            return values[:wanted], (ritz[:, :wanted].T @ basis[:used]).T
        worst = norms[active].max()
        log.debug("Davidson %d: %d open, residual %.1e", iteration, active.sum(), worst)

        if used + active.sum() > capacity and capacity < size:
            # The last step's Ritz vectors keep the search direction, as in conjugate gradients.
            last = np.pad(previous, ((0, used - len(previous)), (0, 0)))
            kept = np.linalg.qr(np.hstack([ritz, last[:, active]]))[0]
            small = kept.T @ _symmetric(projected[:used, :used]) @ kept
            for store in (basis, images):
                store[: len(small)] = kept.T @ store[:used]
            used, ritz = len(small), kept.T @ ritz
            projected[:used, :used] = small
        previous = ritz

        residuals = residuals[active]
        fresh = _orthonormal(_corrections(preconditioner, residuals, values[active]), basis[:used])
        if len(fresh) < len(residuals):  # a nearly exact preconditioner returns the Ritz vector
            fresh = _orthonormal(np.vstack([fresh, residuals]), basis[:used])
        fresh = fresh[: capacity - used]
        if not len(fresh):
            break
    raise ConvergenceError(
        f"The Davidson iteration for {count} roots did not converge: its residual is {worst:.1e} "
        f"and must fall to {tolerance:.1e} within {max_iterations} iterations."
    )


def _symmetric(lower: np.ndarray) -> np.ndarray:
    return np.tril(lower) + np.tril(lower, -1).T


def _corrections(
    preconditioner: np.ndarray | Preconditioner, residuals: np.ndarray, values: np.ndarray
) -> np.ndarray:
    if callable(preconditioner):
        return np.array(preconditioner(residuals.T, values).T, order="C")
    return residuals / np.maximum(np.abs(preconditioner - values[:, None]), 1e-4)


def _orthonormal(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span what ``rows`` adds to ``basis``. Overwrites ``rows``."""
    for _ in range(3):
        overlaps = rows @ basis.T
        rows -= overlaps @ basis
        gram = rows @ rows.T
        lengths = np.sqrt(gram.diagonal() + np.sum(overlaps**2, axis=1)) + 1e-150
        weights, axes = np.linalg.eigh(gram / np.outer(lengths, lengths))
        keep = weights > 1e-13
        rows = (axes[:, keep] / np.sqrt(weights[keep]) / lengths[:, None]).T @ rows
        if np.all(weights[keep] > 1e-2):  # little cancelled, so little rounding error was amplified
            break
    return rows
