"""The dressing stage of a spectrum: the lowest states of each method."""

from typing import Any

import numpy as np

from dsma.stages.ground.restore import restore_molecule
from dsma.stages.spectrum.description import add_amplitudes, describe
from dsma.stages.state_records import doubles_of
from dsma.storage.record import Record
from dsma.systems.budget import check_doubles, choose_response
from dsma.theory.dressing.spectrum import dressed_states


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
    """Ω is built again here: storing it would take as much disk as it takes memory."""
    methods = [method for method in methods if method != "adiabatic"]
    names = np.array(methods, dtype=str)
    record = Record().add("method_name", "method_name", names, "1", "dressing method")
    if not methods:
        return record
    molecule = restore_molecule(scf, **response, memory_mb=memory_mb)
    solver, chosen = choose_response(molecule), doubles_of(doubles, molecule.orbitals)
    parts = []
    for method in methods:
        check_doubles(molecule, chosen, method)
        found = dressed_states(molecule, solver, chosen, method, states)
        parts.append(add_amplitudes(describe(molecule, found), found))
    record.variables["state"] = parts[0].variables.pop("state")
    for name, (dims, _, units, long_name) in parts[0].variables.items():
        values = np.array([part[name] for part in parts])
        record.add(name, " ".join(("method_name", *dims)), values, units, long_name)
    return record
