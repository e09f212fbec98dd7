"""One geometry's states. Each step is taken when it is first needed, and once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsma.errors import InputError
from dsma.surface.adiabatic import Solver, find_adiabatic, new_solver
from dsma.surface.doubts import doubts
from dsma.surface.dressed import find_dressed
from dsma.surface.extent import Extent
from dsma.surface.trace import Trace
from dsma.systems.molecule import Molecule
from dsma.theory.doubles.configurations import doubles_below
from dsma.theory.doubles.selection import candidates_cutoff
from dsma.theory.orbitals import Array
from dsma.theory.singles.matrix_free import MatrixFreeResponse
from dsma.theory.states import States
from dsma.units import EV_PER_HARTREE


@dataclass
class Memory:
    """The last states that a surface found, from which the matrix-free solver starts."""

    trace: Trace | None = None
    states: States | None = None


class Point:
    """States count from 1, and 0 is the ground state. A ``smooth`` point has forces in mind."""

    def __init__(
        self,
        molecule: Molecule,
        method: str,
        extent: Extent,
        irreps: Sequence[int] | None = None,
        *,
        smooth: bool = False,
        memory: Memory | None = None,
    ) -> None:
        self.molecule, self.method, self.extent, self.irreps = molecule, method, extent, irreps
        self.coordinates: Array = molecule.mol.atom_coords()
        self.ground_energy = float(molecule.scf.e_tot)
        self._smooth, self._memory = smooth, memory or Memory()

    @cached_property
    def solver(self) -> Solver:
        solver = new_solver(self.molecule, smooth=self._smooth)
        trace, states = self._memory.trace, self._memory.states
        if isinstance(solver, MatrixFreeResponse) and trace and states:
            nocc = states.orbitals.nocc
            overlap = trace.orbitals_at(self.coordinates).T @ self.molecule.lowdin
            kinds = [states.plus, states.minus, states.vectors[0]]
            carried = overlap[:nocc, :nocc].T @ np.concatenate(kinds) @ overlap[nocc:, nocc:]
            solver.start_from(carried, np.tile(states.irreps, len(kinds)))
        return solver

    @cached_property
    def adiabatic(self) -> States:
        return find_adiabatic(self.molecule, self.solver, self.extent, self.irreps)

    @cached_property
    def states(self) -> States:
        states = self.adiabatic if self.method == "adiabatic" else self._dressed()
        if self.extent.up_to_ev is not None and states.energies[0] > self.extent.energy:
            raise InputError(
                f"no state lies below {self.extent.up_to_ev:g} eV: the lowest is at "
                f"{states.energies[0] * EV_PER_HARTREE:.3f} eV. Raise the limit, which counts from "
                "the ground state."
            )
        self._memory.trace, self._memory.states = Trace.of(self.molecule), states
        return states

    @property
    def trace(self) -> Trace:
        """For comparing these states with those of another point."""
        return Trace.of(self.molecule, self.states.vectors)

    @property
    def doubts(self) -> list[str]:
        return doubts(self.molecule, self.method, self.states)

    def energy(self, state: int) -> float:
        """The total energy. That of the ground state costs no excited one."""
        return self.ground_energy + (float(self.states.energies[state - 1]) if state else 0.0)

    def _dressed(self) -> States:
        molecule, choices = self.molecule, self.molecule.choices
        if choices.cutoff is None:
            highest = max(self.adiabatic.energies[-1], self.extent.energy)
            selected = "selected-doubles" in molecule.approximations
            choices.cutoff = candidates_cutoff(molecule.orbitals, highest, selected=selected)
        doubles = doubles_below(molecule.orbitals, choices.cutoff)
        states = find_dressed(
            molecule, self.solver, doubles, self.method, self.extent, self.irreps, choices.doubles
        )
        if choices.doubles is None:
            choices.doubles = len(states.doubles) * (len(states.doubles) < len(doubles))
        return states
