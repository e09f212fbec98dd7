"""The detection stage of the 1D model."""

from dsma.stages.model.restore import restore_model
from dsma.stages.pair.search import search_record
from dsma.storage.record import Record


def search_model(scf: Record, tddft: Record, *, irrep: str, single: int, double: int) -> Record:
    return search_record(restore_model(scf), tddft, irrep, single, double)
