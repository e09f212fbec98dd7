"""The exact singlets of two electrons on the model's line."""

import numpy as np

from dsma.systems.model.line import Line
from dsma.theory.davidson import lowest_roots
from dsma.theory.orbitals import Array, leading_signs


def two_electron_singlets(line: Line, parity: int, count: int) -> tuple[Array, Array]:
    """The lowest energies of one parity, and the symmetric matrices Ψ(x₁, x₂)."""
    levels, orbitals, parities = line.eigenstates(line.external)
    m, n = np.triu_indices(len(levels))
    m, n = (index[parities[m] ^ parities[n] == parity] for index in (m, n))
    free, norm = levels[m] + levels[n], np.where(m == n, 0.5, np.sqrt(0.5))
    interaction = line.interaction

    def on_grid(columns: Array) -> Array:
        upper = np.zeros((columns.shape[1], len(levels), len(levels)))
        upper[:, m, n] = columns.T * norm
        return orbitals @ (upper + upper.mT) @ orbitals.T

    def apply(columns: Array) -> Array:
        repulsion = orbitals.T @ (interaction * on_grid(columns)) @ orbitals
        return free[:, None] * columns + (2 * norm * repulsion[:, m, n]).T

    guesses = np.zeros((len(free), 2 * count))
    guesses[np.argsort(free)[: 2 * count], np.arange(2 * count)] = 1
    # The Kohn–Sham inversion divides by the density's tail, so the residual must be tiny.
    energies, vectors = lowest_roots(apply, free + 0.5, guesses, count, tolerance=1e-10)
    return energies, on_grid(vectors * leading_signs(vectors))
