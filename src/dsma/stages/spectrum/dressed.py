"""The dressing stage of a spectrum: the lowest states of each method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsma.stages.ground.restore import restore_for_spectrum
from dsma.stages.spectrum.description import add_amplitudes, describe
from dsma.stages.spectrum.doubts import add_doubts, log_doubts
from dsma.stages.spectrum.solver import solver_of
from dsma.stages.state_records import doubles_of
from dsma.storage.record import Record
from dsma.systems.molecule import Molecule
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.dressing.spectrum import dressed_states
from dsma.theory.singles.response import Response
from dsma.theory.states import States


def find_dressed(
    molecule: Molecule,
    solver: Response,
    doubles: Doubles,
    method: str,
    count: int,
    irreps: Sequence[int] | None = None,
) -> States:
    select = "selected-doubles" in molecule.approximations
    spare = molecule.memory.total - molecule.memory.reserved / 2
    return dressed_states(
        molecule, solver, doubles, method, count, irreps, select=select, memory_mb=spare
    )


def dress_spectrum(
    scf: Record,
    tddft: Record,
    doubles: Record,
    *,
    response: dict[str, Any],
    methods: list[str],
    states: int,
    memory_mb: float,
) -> Record:
    methods = [method for method in methods if method != "adiabatic"]
    names = np.array(methods, dtype=str)
    record = Record().add("method_name", "method_name", names, "1", "dressing method")
    if not methods:
        return record
    molecule = restore_for_spectrum(scf, response, states, memory_mb)
    solver, candidates = solver_of(tddft, molecule), doubles_of(doubles, molecule.orbitals)
    parts = []
    for method in methods:
        found = find_dressed(molecule, solver, candidates, method, states)
        part = add_amplitudes(describe(molecule, found), found.among(candidates))
        parts.append(add_doubts(part, molecule, method, found))
    log_doubts(parts)
    record.variables["state"] = parts[0].variables.pop("state")
    for name, (dims, _, units, long_name) in parts[0].variables.items():
        values = np.array([part[name] for part in parts])
        record.add(name, " ".join(("method_name", *dims)), values, units, long_name)
    return record
