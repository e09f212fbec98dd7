"""The detection stage of a pair study of a molecule."""

from dsma.stages.ground.restore import restore_molecule
from dsma.stages.pair.search import search_record
from dsma.storage.record import Record


def search_molecule(
    scf: Record, tddft: Record, *, integrals: str, irrep: str, single: int, double: int
) -> Record:
    return search_record(restore_molecule(scf, integrals=integrals), tddft, irrep, single, double)
