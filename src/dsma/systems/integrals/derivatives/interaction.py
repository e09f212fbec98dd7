"""U's derivative: from its matrix M back to the metric, the grid and the ground state's density."""

from typing import NamedTuple

import numpy as np

from dsma.systems.grids.derivative import Accuracy, Densities, LowRank, integral_adjoint
from dsma.systems.grids.points import Grid
from dsma.systems.integrals.derivatives.centres import two_centre_gradients
from dsma.systems.integrals.interaction import (
    EffectiveInteraction,
    clip,
    contact_slope,
    contact_strength,
)
from dsma.theory.derivatives.interaction import clip_adjoint
from dsma.theory.orbitals import Array


class InteractionAdjoint(NamedTuple):
    metric: Array  # by R⁻¹ (P|Q) R⁻ᵀ
    potential: Array  # by the ground state's density matrix
    gradient: Array  # by the nuclei, with both of those fixed


def interaction_adjoint(
    interaction: EffectiveInteraction,
    weights: Array,
    grid: Grid,
    accuracy: Accuracy,
    negligible: float,
) -> InteractionAdjoint:
    """Of tr ``weights`` clip(M). The weights' ``negligible`` eigenvalues skip the grid."""
    fit, exchange = interaction.fit, interaction.exchange
    (omega, long_range, short_range), whitening = exchange, fit.whitening()
    values, vectors = interaction.values, interaction.vectors
    weights = clip_adjoint(values, clip(values), vectors, weights)
    metric = -(weights @ vectors * (values - short_range)) @ vectors.T

    def integrand(ground: Array, fitted: Array) -> tuple[Array, list[Array]]:
        strength = contact_strength(ground[0, 0], exchange)
        slope = contact_slope(ground[0, 0], exchange) * (strength > 0)
        strength = np.maximum(strength, 0)
        return strength * fitted[0, 0], [slope * fitted, strength[None, None]]

    sizes, modes = np.linalg.eigh(weights)
    kept = np.abs(sizes) > negligible
    sets = [
        Densities(fit.mol, [2 * interaction.occupied @ interaction.occupied.T], 1, wanted=1),
        Densities(fit.auxmol, [LowRank(sizes[kept], whitening @ modes[:, kept])], 1),
    ]
    gradient, (potential,) = integral_adjoint(grid, sets, integrand, accuracy)
    if omega:
        aux, share = fit.auxmol.copy(), (long_range - short_range) * whitening
        aux.omega = omega
        gradient += two_centre_gradients(aux, "int2c2e_ip1", (share @ weights @ whitening.T)[None])[
            0
        ]
    return InteractionAdjoint(metric, potential, gradient)
