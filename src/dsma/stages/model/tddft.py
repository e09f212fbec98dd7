"""The adiabatic stage of the 1D model."""

from dsma.stages.model.restore import restore_model
from dsma.stages.pair.adiabatic import adiabatic_record
from dsma.storage.record import Record


def solve_model(scf: Record) -> Record:
    return adiabatic_record(restore_model(scf))
