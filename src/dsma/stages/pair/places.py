"""Match states between methods by symmetry and order, never by closeness in energy.

An irrep of the Abelian group can hold several terms (Σ and Δ in A1), and one level twice (D in
Ag), so states are counted by level within their irrep and term.
"""

import numpy as np

from dsma.storage.record import Record
from dsma.theory.orbitals import DEGENERATE, Array


def levels(energies: Array, irreps: Array, terms: Array, irrep: str, term: str) -> Array:
    """The position of one state from each level of this irrep and term, in order of energy."""
    members = np.flatnonzero((irreps == irrep) & (terms == term))
    return members[np.diff(energies[members], prepend=-np.inf) > DEGENERATE]


def place_in_term(tddft: Record, state: int) -> int:
    """An adiabatic state's number, from 1, among the levels of its irrep and term."""
    irreps, terms = tddft["irrep"], tddft["term"]
    return int(np.sum(levels(tddft["energy"], irreps, terms, irreps[state], terms[state]) <= state))
