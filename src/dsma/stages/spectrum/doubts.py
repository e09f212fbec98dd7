"""When a result is not to be trusted, and which definition of a screened method made it."""

import logging
from collections.abc import Iterable

from dsma.storage.record import Record
from dsma.systems.molecule import Molecule
from dsma.systems.names.functional import one_orbital_doubts
from dsma.theory.dressing.methods import METHODS
from dsma.theory.states import States
from dsma.units import EV_PER_HARTREE

log = logging.getLogger(__name__)

DEFINITION = 3  # of the screened methods; a file that records none was made with RPA screening


def doubts(molecule: Molecule, method: str, states: States) -> list[str]:
    found = one_orbital_doubts(molecule.numint, molecule.xc, molecule.mol.nelectron)
    if not METHODS[method].screened:
        return found
    kind = molecule.numint._xc_type(molecule.xc)
    short_range = molecule.numint.rsh_and_hybrid_coeff(molecule.xc)[2]
    if kind in ("HF", "MGGA") or short_range >= 1:
        reference = "a meta-GGA" if kind == "MGGA" else "Hartree–Fock exchange alone"
        found.append(
            f"with {reference}, the screened methods can misplace doubles by over 1 eV. Use a "
            "hybrid GGA, such as pbe0 or cam-b3lyp."
        )
    if states.lowest_triplet < 0:
        found.append(
            f"the lowest triplet lies {-states.lowest_triplet * EV_PER_HARTREE:.2f} eV below the "
            "closed-shell ground state, which means a broken bond or a diradical. Do not trust the "
            "doubles here; a multireference method is needed."
        )
    return found


def add_doubts(record: Record, molecule: Molecule, method: str, states: States) -> Record:
    text, version = (
        "\n".join(doubts(molecule, method, states)),
        DEFINITION * METHODS[method].screened,
    )
    triplet = "lowest triplet exciton under U; NaN unless the method is screened"
    return (
        record.add("warnings", "", text, "1", "reasons not to trust the states, one to a line")
        .add("lowest_triplet", "", states.lowest_triplet, "hartree", triplet)
        .add("screened_definition", "", version, "1", "version of a screened method, or 0")
    )


def doubts_of(record: Record) -> list[str]:
    texts = (record.get(name, "") for name in ("warnings", "absorption_warnings"))
    return [line for text in texts for line in text.splitlines()]


def log_doubts(records: Iterable[Record]) -> None:
    for line in dict.fromkeys(line for record in records for line in doubts_of(record)):
        log.warning("%s", line)
