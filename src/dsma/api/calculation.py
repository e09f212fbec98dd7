"""One finished spectrum, with everything that can still be asked of it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dsma.stages.spectrum.description import describe
from dsma.storage.record import Record
from dsma.systems.budget import check_doubles, choose_response
from dsma.systems.functional import check_functional
from dsma.systems.molecule import Molecule
from dsma.theory.doubles.selection import select_doubles
from dsma.theory.dressing.spectrum import dressed_states
from dsma.theory.orbitals import Array
from dsma.theory.properties.state_densities import relative_dipoles, transition_densities
from dsma.theory.states import adiabatic_states


class Calculation:
    """Runs the workflow's stages in memory: adiabatic states, doubles, dressing."""

    def __init__(
        self, molecule: Molecule, method: str, count: int, irreps: Sequence[int] | None = None
    ) -> None:
        self.molecule, self.method = molecule, method
        self.doubts: list[str] = []
        self.response = choose_response(molecule)
        self.adiabatic = self.states = adiabatic_states(molecule, self.response, count, irreps)
        if method != "adiabatic":
            doubles = select_doubles(molecule.orbitals, self.adiabatic.energies[-1])
            check_doubles(molecule, doubles, method)
            self.states = dressed_states(molecule, self.response, doubles, method, count, irreps)

    @cached_property
    def record(self) -> Record:
        """The states, with the adiabatic ones beside them on a dimension of their own."""
        record, plain = (
            describe(self.molecule, self.states),
            describe(self.molecule, self.adiabatic),
        )
        for name in ("state", "energy", "oscillator_strength", "irrep"):
            _, values, units, long_name = plain.variables[name]
            long_name += ", adiabatic TDDFT"
            record.add(f"adiabatic_{name}", "adiabatic_state", values, units, long_name)
        mol = self.molecule.mol
        record.add("symbol", "atom", mol.elements, "1", "element")
        record.add("coordinates", "atom xyz", mol.atom_coords(), "bohr", "position of the nucleus")
        record.attrs.update(method=self.method, point_group=self.molecule.group)
        return record

    @cached_property
    def state_dipoles(self) -> Array:
        check_functional(self.molecule.xc, 3)
        dipoles = relative_dipoles(self.molecule, self.response, self.states)
        return dipoles + np.eye(len(dipoles))[:, :, None] * self.molecule.ground_dipole

    def transition_density(self, first: int, second: int) -> Array:
        """⟨first|n|second⟩ as a symmetric matrix over basis functions; state 0 is the ground state.

        For an excited state with itself it is the difference from the ground state's density.
        """
        first, second = sorted((first, second))
        orbitals, nocc = self.molecule.coefficients, self.molecule.orbitals.nocc
        if first == 0:
            half = orbitals[:, :nocc] @ self.states.transition[second - 1] @ orbitals[:, nocc:].T
            return (half + half.T) / np.sqrt(2)
        check_functional(self.molecule.xc, 3)
        pair = np.array([[first - 1, second - 1]])
        density = transition_densities(self.molecule, self.response, self.states, pair)[0]
        return orbitals @ density @ orbitals.T
