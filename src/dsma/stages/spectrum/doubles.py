"""The detection stage of a spectrum: every double that can reach the states asked for."""

from dsma.stages.state_records import add_doubles, orbitals_of
from dsma.storage.record import Record
from dsma.theory.doubles.selection import select_doubles


def list_doubles(tddft: Record) -> Record:
    return add_doubles(Record(), select_doubles(orbitals_of(tddft), tddft["energy"][-1]))
