"""The adiabatic stage of a spectrum: the lowest states of TDDFT."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from dsma.stages.ground.restore import restore_for_spectrum
from dsma.stages.spectrum.description import add_amplitudes, describe
from dsma.stages.spectrum.solver import Solver, add_solver, new_solver
from dsma.stages.state_records import add_orbitals
from dsma.storage.record import Record
from dsma.surface.extent import Extent, find_within
from dsma.systems.molecule import Molecule
from dsma.theory.states import States, adiabatic_states


def find_adiabatic(
    molecule: Molecule, extent: Extent, irreps: Sequence[int] | None = None
) -> tuple[Solver, States]:
    """The solver, with all that it has learnt, and the states."""
    solver = new_solver(molecule)

    def guess() -> int:
        blocks = [solver.blocks[irrep] for irrep in irreps or range(len(solver.blocks))]
        return sum(int(np.sum(block.energies < extent.energy)) for block in blocks)

    lowest = partial(adiabatic_states, molecule, solver, irreps=irreps)
    return solver, find_within(extent, molecule, lowest, guess)


def solve_adiabatic(
    scf: Record,
    *,
    response: dict[str, Any],
    states: int,
    memory_mb: float,
    up_to_ev: float | None = None,
) -> Record:
    extent = Extent(states, up_to_ev)
    molecule = restore_for_spectrum(scf, response, extent.least, memory_mb, up_to=extent.energy)
    solver, found = find_adiabatic(molecule, extent)
    record = add_orbitals(add_amplitudes(describe(molecule, found), found), molecule.orbitals)
    mol, used = molecule.mol, ",".join(molecule.approximations)
    shells = [mol.bas_angular(n) for n in range(mol.nbas) for _ in range(mol.bas_nctr(n))]
    return (
        add_solver(record, solver)
        .add("approximations", "", used, "1", "the numerical shortcuts that were taken")
        .add("up_to", "", extent.energy, "hartree", "the energy below which all states are, or 0")
        .add("frozen", "", molecule.orbitals.frozen, "1", "lowest orbitals that are never excited")
        .add("shell_momentum", "shell", shells, "1", "angular momentum of each basis shell")
        .add("lowdin_orbitals", "ao orbital", molecule.lowdin, "1", "S^½ times the orbitals")
    )
