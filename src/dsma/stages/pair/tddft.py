"""The adiabatic stage of a pair study of a molecule."""

from functools import partial
from typing import Any

from dsma.stages.ground.restore import restore_molecule
from dsma.stages.pair.adiabatic import adiabatic_record
from dsma.storage.record import Record
from dsma.systems.terms import state_terms


def solve_molecule(scf: Record, *, response: dict[str, Any]) -> Record:
    molecule = restore_molecule(scf, **response)
    return adiabatic_record(molecule, partial(state_terms, molecule))
