"""One finished spectrum, with everything that can still be asked of it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dsma.stages.spectrum.description import describe
from dsma.stages.spectrum.doubles import find_doubles
from dsma.stages.spectrum.doubts import add_doubts, doubts
from dsma.stages.spectrum.dressed import find_dressed
from dsma.stages.spectrum.tddft import find_adiabatic
from dsma.storage.record import Record
from dsma.systems.functional import check_functional
from dsma.systems.molecule import Molecule
from dsma.theory.orbitals import Array
from dsma.theory.properties.state_densities import relative_dipoles, transition_densities


class Calculation:
    """Runs the workflow's stages in memory: adiabatic states, doubles, dressing."""

    def __init__(
        self, molecule: Molecule, method: str, count: int, irreps: Sequence[int] | None = None
    ) -> None:
        self.molecule, self.method = molecule, method
        self.response, self.adiabatic = find_adiabatic(molecule, count, irreps)
        self.states = self.adiabatic
        if method != "adiabatic":
            doubles = find_doubles(molecule.orbitals, self.states.energies, molecule.approximations)
            self.states = find_dressed(molecule, self.response, doubles, method, count, irreps)
        self.doubts = doubts(molecule, method, self.states)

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
        return add_doubts(record, self.molecule, self.method, self.states)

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
