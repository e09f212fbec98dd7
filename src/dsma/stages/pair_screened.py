"""A pair study's two states by the `screened` method, with all singles and doubles near them."""

from typing import Any

import numpy as np

from dsma.stages.description import describe
from dsma.stages.restore import restore_molecule
from dsma.storage.record import Record
from dsma.theory.response import DenseResponse
from dsma.theory.selection import select_doubles
from dsma.theory.spectrum import dressed_states
from dsma.theory.state_densities import relative_dipoles
from dsma.theory.states import adiabatic_states


def screen_pair(
    scf: Record, doubles: Record, *, response: dict[str, Any], state: int | None
) -> Record:
    """The lowest states of the pair's irrep; with ``state``, the dipoles between them too."""
    molecule = restore_molecule(scf, **response)
    solver, irreps = (
        DenseResponse(molecule),
        [molecule.orbitals.irrep_names.index(doubles["irrep"])],
    )
    count = max(doubles["place"] + 1, state or 0)
    chosen = select_doubles(
        molecule.orbitals, adiabatic_states(molecule, solver, count, irreps).energies[-1]
    )
    # States of other terms may lie among the pair's own.
    states = dressed_states(molecule, solver, chosen, "screened", 2 * count + 2, irreps)
    record = describe(molecule, states)
    if state is not None:
        dipoles = relative_dipoles(molecule, solver, states)
        dipoles += np.eye(len(dipoles))[:, :, None] * molecule.ground_dipole
        record.add("dipole", "state other_state xyz", dipoles, "e bohr", "dipole matrix element")
    return record
