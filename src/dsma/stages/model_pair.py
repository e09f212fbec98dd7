"""The 1D model's adiabatic and detection stages, which are a molecule's on another system."""

from dsma.stages.model_restore import restore_model
from dsma.stages.pair_adiabatic import adiabatic_record
from dsma.stages.pair_search import search_record
from dsma.storage.record import Record


def solve_model(scf: Record) -> Record:
    return adiabatic_record(restore_model(scf))


def search_model(scf: Record, tddft: Record, *, irrep: str, single: int, double: int) -> Record:
    return search_record(restore_model(scf), tddft, irrep, single, double)
