"""Excited states and doubles as records, and back."""

import numpy as np

from dsma.storage.record import Record
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.orbitals import Orbitals


def orbitals_of(record: Record) -> Orbitals:
    """The orbitals that :func:`add_orbitals` stored."""
    names = tuple(str(name) for name in record["irrep_name"])
    irreps = np.array([names.index(name) for name in record["orbital_irrep"]])
    nocc = int(np.count_nonzero(record["occupation"]))
    frozen = int(record.get("frozen", 0))
    return Orbitals(record["orbital_energy"], irreps, nocc, names, frozen)


def add_orbitals(record: Record, orbitals: Orbitals) -> Record:
    names, occupation = np.array(orbitals.irrep_names), np.arange(orbitals.size) < orbitals.nocc
    return (
        record.add("irrep_name", "irrep_name", names, "1", "irreps of the Abelian point group")
        .add("orbital_energy", "orbital", orbitals.energies, "hartree", "orbital energy")
        .add("orbital_irrep", "orbital", names[orbitals.irreps], "1", "irrep of the orbital")
        .add("occupation", "orbital", 2.0 * occupation, "1", "electrons in the orbital")
    )


def doubles_of(record: Record, orbitals: Orbitals) -> Doubles:
    """The doubles that :func:`add_doubles` stored."""
    i, j, a, b = np.asarray(record["double_orbitals"], dtype=int).T
    return Doubles(orbitals, i, j, a, b, np.asarray(record["double_spin"], dtype=int))


def add_doubles(record: Record, doubles: Doubles) -> Record:
    indices = np.column_stack([doubles.i, doubles.j, doubles.a, doubles.b])
    irreps = np.array(doubles.orbitals.irrep_names)[doubles.irreps]
    return (
        record.add("double_orbitals", "double ijab", indices, "1", "i, j, a, b of ij → ab, from 0")
        .add("double_spin", "double", doubles.spin, "1", "spin to which the two holes are coupled")
        .add("double_irrep", "double", irreps, "1", "irrep of the double")
        .add("double_energy", "double", doubles.energies, "hartree", "Kohn–Sham energy ν_d")
    )
