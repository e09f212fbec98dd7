"""Transition densities and dipoles between adiabatic or dressed excited states."""

import numpy as np

from dsma.theory.orbitals import Array
from dsma.theory.properties.one_body import double_double_density, single_double_density
from dsma.theory.singles.quadratic import second_order
from dsma.theory.singles.response import Response
from dsma.theory.states import States
from dsma.theory.system import LocalSystem

BATCH = 64  # pairs of states whose densities are held at once


def transition_densities(
    system: LocalSystem, response: Response, states: States, pairs: Array
) -> Array:
    """⟨I|n|J⟩ − δ_IJ n₀ as symmetric matrices, for the rows (I, J) of ``pairs``.

    The singles' share is the pseudo-wavefunction density, which is bilinear in the two states'
    amplitudes. The doubles add their unrelaxed densities, with the eigenvectors' signs.
    """
    terms = second_order(system, states.plus, states.minus, states.irreps, pairs)
    irreps = states.irreps[pairs[:, 0]] ^ states.irreps[pairs[:, 1]]
    densities = np.empty_like(terms.unrelaxed)
    for irrep in np.unique(irreps):
        part, singles = terms[irreps == irrep], system.orbitals.singles(irrep)
        relaxation = singles.gather(part.plus)
        if len(singles):
            relaxation = response.static(irrep, relaxation)
        densities[irreps == irrep] = part.densities(singles, relaxation)

    doubles, c = states.doubles, states.coefficients
    if len(doubles):
        for density, (m, n) in zip(densities, pairs, strict=True):
            extra = (
                single_double_density(states.singles[m], doubles, c[n])
                + single_double_density(states.singles[n], doubles, c[m])
                + double_double_density(doubles, c[m], c[n])
            )
            density += (extra + extra.T) / 2
    return densities


def relative_dipoles(system: LocalSystem, response: Response, states: States) -> Array:
    """⟨I|μ|J⟩ − δ_IJ μ₀ for all pairs of states, the electron's charge being −1."""
    count, irreps = len(states.energies), system.orbitals.irreps
    polar = np.unique((irreps[:, None] ^ irreps)[np.abs(system.position).max(axis=0) > 1e-6])
    pairs = np.column_stack(np.triu_indices(count))
    pairs = pairs[np.isin(states.irreps[pairs[:, 0]] ^ states.irreps[pairs[:, 1]], polar)]
    dipoles = np.zeros((count, count, 3))
    for start in range(0, len(pairs), BATCH):
        batch = pairs[start : start + BATCH]
        densities = transition_densities(system, response, states, batch)
        values = -np.einsum("npq,xpq->nx", densities, system.position)
        dipoles[batch[:, 0], batch[:, 1]] = dipoles[batch[:, 1], batch[:, 0]] = values
    return dipoles
