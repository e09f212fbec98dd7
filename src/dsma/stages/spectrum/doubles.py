"""The detection stage of a spectrum: every double that can reach the states asked for."""

from collections.abc import Collection

from dsma.stages.state_records import add_doubles, orbitals_of
from dsma.storage.record import Record
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.selection import candidate_doubles
from dsma.theory.orbitals import Array, Orbitals


def find_doubles(
    orbitals: Orbitals, adiabatic: Array, up_to: float, approximations: Collection[str]
) -> Doubles:
    selected = "selected-doubles" in approximations
    return candidate_doubles(orbitals, max(adiabatic[-1], up_to), selected=selected)


def list_doubles(tddft: Record) -> Record:
    names = tddft["approximations"].split(",")
    found = find_doubles(orbitals_of(tddft), tddft["energy"], tddft["up_to"], names)
    return add_doubles(Record(), found)
