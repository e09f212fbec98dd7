"""Dipoles between excited states: the first moments of ``state_densities``, without the densities.

Each pair's density holds the solution of a static response equation. A + B is symmetric, so the
equation is solved for the dipole operator instead, once for each direction (Handy and Schaefer
1984). That solution also gives the screened operator: the Kohn–Sham matrix's derivative by a field.
"""

from collections.abc import Sequence

import numpy as np

from dsma.theory.orbitals import Array
from dsma.theory.parallel import slices
from dsma.theory.properties.one_body import among_doubles, between_singles_and_doubles
from dsma.theory.singles.quadratic import first_order, fock_changes
from dsma.theory.singles.response import Response
from dsma.theory.states import States
from dsma.theory.system import LocalSystem

BATCH = 16  # density matrices held at once


class StateDipoles:
    """Works along three directions that each belong to one irrep."""

    def __init__(self, system: LocalSystem, response: Response) -> None:
        self._system, orbitals = system, system.orbitals
        self._irreps, self._directions, self._bare = _symmetry_adapted(system)
        solutions = np.zeros((len(self._irreps), orbitals.nocc, orbitals.nvir))
        for irrep in np.unique(self._irreps):
            own, singles = self._irreps == irrep, orbitals.singles(irrep)
            if len(singles):
                right = singles.gather(self._bare[own, : orbitals.nocc, orbitals.nocc :])
                solutions[own] = singles.scatter(response.static(irrep, right))
        self._densities = first_order(2 * solutions, 0 * solutions)
        self._rotations = first_order(0 * solutions, -2 * solutions)
        self._screened = self._bare - fock_changes(system, self._densities, self._irreps)

    def rows(self, states: States, rows: Sequence[int] | None = None) -> Array:
        """⟨I|μ|J⟩ − δ_IJ μ₀ from these states I, or from all, to every J; as (I, J, xyz)."""
        chosen = np.arange(len(states.energies)) if rows is None else np.array(rows)
        values = self._of_singles(states, chosen, rows is None)
        if len(states.doubles):
            values -= self._of_doubles(states, chosen)
        allowed = states.irreps[chosen, None] ^ states.irreps == self._irreps[:, None, None]
        return np.tensordot(values * allowed, self._directions, (0, 0))

    def _of_singles(self, states: States, rows: Array, everything: bool) -> Array:
        """The pseudo-wavefunction element, as (direction, I, J)."""
        system, nocc = self._system, self._system.orbitals.nocc
        x, y = (states.plus + states.minus) / 2, (states.plus - states.minus) / 2

        def with_all(matrices: Array) -> Array:
            lower, upper = matrices[..., nocc:, :nocc].mT, matrices[..., :nocc, nocc:]
            axes = [-2, -1], [1, 2]
            return np.tensordot(lower, x, axes) + np.tensordot(upper, y, axes)

        frozen = self._screened.copy()
        frozen[:, :nocc, nocc:] = frozen[:, nocc:, :nocc] = 0
        frozen[:, :nocc] *= -1
        frozen, turn = frozen[:, None], self._rotations[:, None]
        values, turned = np.zeros((2, len(turn), len(rows), len(x)))
        for part in slices(len(rows), BATCH // 4):
            own, irreps = rows[part], states.irreps[rows[part]]
            modes = first_order(states.plus[own], states.minus[own])
            fields = fock_changes(system, modes, irreps)
            values[:, part] = -with_all(frozen @ modes + modes @ frozen)
            turned[:, part] = with_all(fields @ turn - turn @ fields)
            if not everything:
                values[:, part] += with_all(self._transposed_terms(modes, irreps))
        if everything:
            modes = first_order(states.plus, states.minus)
            values += 4 * system.kernel.third_order(self._densities, modes) - turned.mT
        return values - turned

    def _transposed_terms(self, modes: Array, irreps: Array) -> Array:
        """The terms that need every J's potential, turned about so that they need only I's."""
        system, nocc, count = self._system, self._system.orbitals.nocc, len(self._irreps)
        turn, products = self._rotations[:, None], (self._irreps[:, None] ^ irreps).ravel()
        turned = turn @ modes - modes @ turn
        terms = -fock_changes(system, np.concatenate(turned), products)
        pairs = np.array([(k, count + n) for k in range(count) for n in range(len(modes))])
        densities = np.concatenate([self._densities, modes])
        kernel = system.kernel.second_order(densities, np.append(self._irreps, irreps), pairs)
        terms[:, :nocc, nocc:] += 4 * kernel
        terms[:, nocc:, :nocc] += 4 * kernel.mT
        return terms.reshape(turned.shape)

    def _of_doubles(self, states: States, rows: Array) -> Array:
        operators = self._screened if states.screened else self._bare
        c, g = states.coefficients, states.singles.reshape(len(states.singles), -1)
        values = among_doubles(operators, states.doubles, c[rows]) @ c.T
        for value, operator in zip(values, operators, strict=True):
            mixed = g @ between_singles_and_doubles(operator, states.doubles)
            value += mixed[rows] @ c.T + c[rows] @ mixed.T
        return values


def _symmetry_adapted(system: LocalSystem) -> tuple[Array, Array, Array]:
    """Irreps, directions and matrices of the components of r. No origin changes the result."""
    irreps, size = system.orbitals.irreps, system.orbitals.size
    centre = np.trace(system.position, axis1=1, axis2=2) / size
    position, found = system.position - centre[:, None, None] * np.eye(size), []
    for irrep in range(len(system.orbitals.irrep_names)):
        part = position * (irreps[:, None] ^ irreps == irrep)
        weights, axes = np.linalg.eigh(np.tensordot(part, part, ([1, 2], [1, 2])))
        kept = axes.T[weights > 1e-10 * np.sum(position**2)]
        found += [(irrep, axis, np.tensordot(axis, part, 1)) for axis in kept]
    found = found or [(0, np.zeros(3), 0 * position[0])]  # an atom with s functions alone
    irreps, directions, matrices = map(np.array, zip(*found, strict=True))
    return irreps, directions, matrices
