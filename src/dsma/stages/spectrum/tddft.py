"""The adiabatic stage of a spectrum: the lowest states of TDDFT."""

from typing import Any

import numpy as np

from dsma.stages.ground.restore import restore_molecule
from dsma.stages.spectrum.description import add_amplitudes, describe
from dsma.stages.state_records import add_orbitals
from dsma.storage.record import Record
from dsma.systems.budget import choose_response
from dsma.theory.states import adiabatic_states


def solve_adiabatic(
    scf: Record, *, response: dict[str, Any], states: int, memory_mb: float
) -> Record:
    molecule = restore_molecule(scf, **response, memory_mb=memory_mb)
    found = adiabatic_states(molecule, choose_response(molecule), states)
    record = add_orbitals(add_amplitudes(describe(molecule, found), found), molecule.orbitals)

    # Symmetrically orthogonalised functions move with their atoms, so these coefficients can be
    # compared between geometries.
    weights, axes = np.linalg.eigh(molecule.mol.intor_symmetric("int1e_ovlp"))
    lowdin = axes * np.sqrt(np.abs(weights)) @ axes.T @ molecule.coefficients
    mol = molecule.mol
    shells = [mol.bas_angular(n) for n in range(mol.nbas) for _ in range(mol.bas_nctr(n))]
    record.add("shell_momentum", "shell", shells, "1", "angular momentum of each basis shell")
    return record.add("lowdin_orbitals", "ao orbital", lowdin, "1", "S^½ times the orbitals")
