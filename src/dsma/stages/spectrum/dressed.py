"""The dressing stage of a spectrum: the lowest states of each method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsma.stages.grid import by_method
from dsma.stages.ground.restore import restore_for_spectrum
from dsma.stages.spectrum.description import add_amplitudes, describe
from dsma.stages.spectrum.doubts import add_doubts, log_doubts
from dsma.stages.spectrum.solver import solver_of
from dsma.stages.state_records import doubles_of, orbitals_of
from dsma.storage.record import Record
from dsma.surface.extent import MOST_STATES, Extent, find_within
from dsma.systems.molecule import Molecule
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.selection import own_energies
from dsma.theory.dressing.methods import METHODS
from dsma.theory.dressing.spectrum import dressed_states
from dsma.theory.singles.response import Response
from dsma.theory.states import States


def find_dressed(
    molecule: Molecule,
    solver: Response,
    doubles: Doubles,
    method: str,
    extent: Extent,
    irreps: Sequence[int] | None = None,
) -> States:
    select = "selected-doubles" in molecule.approximations
    irreps = irreps or range(len(molecule.orbitals.irrep_names))

    def lowest(count: int) -> States:
        return dressed_states(
            molecule,
            solver,
            doubles,
            method,
            count,
            irreps,
            select=select,
            make_room=molecule.make_room,
        )

    def guess() -> int:
        energies = doubles.energies
        if METHODS[method].screened:
            energies = own_energies(doubles, molecule.effective_repulsions)
        singles = solver.estimate(dict.fromkeys(irreps), MOST_STATES).values()
        levels = [energies[np.isin(doubles.irreps, irreps)], *(s.roots.energies for s in singles)]
        return int(1.1 * np.sum(np.concatenate(levels) < extent.energy))

    return find_within(extent, molecule, lowest, guess)


def dress_spectrum(
    scf: Record,
    tddft: Record,
    doubles: Record,
    *,
    response: dict[str, Any],
    methods: list[str],
    states: int,
    memory_mb: float,
    up_to_ev: float | None = None,
) -> Record:
    methods, extent = [m for m in methods if m != "adiabatic"], Extent(states, up_to_ev)
    if not methods:
        return Record().add("method_name", "method_name", np.array([], str), "1", "method")
    frozen = orbitals_of(tddft).frozen
    molecule = restore_for_spectrum(scf, response, extent.least, memory_mb, frozen=frozen)
    solver, candidates = solver_of(tddft, molecule), doubles_of(doubles, molecule.orbitals)
    parts = {}
    for method in methods:
        found = find_dressed(molecule, solver, candidates, method, extent)
        part = add_amplitudes(describe(molecule, found), found.among(candidates))
        parts[method] = add_doubts(part, molecule, method, found)
    log_doubts(parts.values())
    return by_method(parts)
