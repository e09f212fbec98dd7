"""The detection stage of a pair study, for any system: a single, and the doubles near it."""

import numpy as np

from dsma.stages.pair.places import place_in_term
from dsma.stages.state_records import add_doubles
from dsma.storage.record import Record
from dsma.theory.doubles.detection import find_irrep, search
from dsma.theory.orbitals import DEGENERATE
from dsma.theory.system import System


def search_record(system: System, tddft: Record, irrep: str, single: int, double: int) -> Record:
    found = search(system, find_irrep(system.orbitals, irrep), single, double)
    doubles, partner = found.doubles, found.partner
    q = np.flatnonzero(tddft["irrep"] == irrep)[single - 1]
    nu_q = found.single.energies[0]
    names = [doubles.name(d) for d in range(len(doubles))]
    # Below the pair lie the earlier singles of its term, and the earlier doubles.
    place = place_in_term(tddft, q) + double - 1
    nu_d = partner**2 @ doubles.energies
    others = np.append(tddft["kohn_sham_energy"][tddft["irrep"] == irrep], doubles.energies)
    low, high = sorted((nu_q, nu_d))
    between = np.sum((others > low + DEGENERATE) & (others < high - DEGENERATE))
    return (
        add_doubles(Record(), doubles)
        .add("double_name", "double", names, "1", "the double's orbitals")
        .add("gap", "double", doubles.energies - nu_q, "hartree", "ν_d − ν_q")
        .add("coupling", "double", found.couplings, "hartree", "H_qd")
        .add("diagonal", "double", np.diag(found.matrix), "hartree", "H_dd − H_00")
        .add("partner", "double", partner, "1", "coefficient in the single's partner")
        .add("single_index", "", q, "1", "the single's position along `excitation` of tddft.nc")
        .add("single_name", "", found.single.name(0), "1", "the single q")
        .add("partner_name", "", names[np.argmax(partner**2 > 1e-3)], "1", "the double d")
        .add("irrep", "", irrep, "1", "irrep of the pair")
        .add("term", "", tddft["term"][q], "1", "term of the pair")
        .add("place", "", place, "1", "the lower state's number among excited states of its term")
        .add("nu_q", "", nu_q, "hartree", "Kohn–Sham energy of the single")
        .add("nu_d", "", nu_d, "hartree", "Kohn–Sham energy of the double")
        .add("intruders", "", between, "1", "configurations of the irrep between ν_q and ν_d")
        .add("hqq_minus_h00", "", found.single_energy, "hartree", "H_qq − H_00")
        .add("hdd_minus_h00", "", partner @ found.matrix @ partner, "hartree", "H_dd − H_00")
        .add("hqd", "", found.couplings @ partner, "hartree", "H_qd, with the orbitals' signs")
    )
