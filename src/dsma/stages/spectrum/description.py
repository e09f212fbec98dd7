"""What is reported about each state of a spectrum."""

import numpy as np

from dsma.storage.record import Record
from dsma.systems.molecule import Molecule
from dsma.systems.terms import state_terms
from dsma.theory.singles.casida import oscillator_strengths
from dsma.theory.states import States


def describe(molecule: Molecule, states: States) -> Record:
    """Energies, strengths, labels and character, all along the dimension ``state``."""
    count = len(states.energies)
    dipoles = states.transition_dipoles(molecule.position)
    strengths = oscillator_strengths(states.energies, dipoles)
    irreps = np.array(molecule.orbitals.irrep_names)[states.irreps]
    terms = state_terms(
        molecule, states.irreps, states.singles, states.doubles, states.coefficients
    )
    leading = [
        "; ".join(f"{name} ({weight:.0%})" for name, weight in states.leading(state))
        for state in range(count)
    ]
    parent = "adiabatic state with the most weight in this one"
    return (
        Record()
        .add("state", "state", np.arange(1, count + 1), "1", "excited state, in order of energy")
        .add("energy", "state", states.energies, "hartree", "excitation energy")
        .add("oscillator_strength", "state", strengths, "1", "oscillator strength (length gauge)")
        .add("singles_weight", "state", states.singles_weights, "1", "weight of singles, |G|²")
        .add("transition_dipole", "state xyz", dipoles, "e bohr", "dipole from the ground state")
        .add("irrep", "state", irreps, "1", "irrep in the Abelian point group")
        .add("term", "state", terms, "1", "term of an atom or linear molecule, else the irrep")
        .add("configurations", "state", leading, "1", "leading configurations and their weights")
        .add("parent", "state", states.parent_places, "1", f"{parent}: place in its irrep, or 0")
        .add("parent_energy", "state", states.parent_energies, "hartree", f"{parent}: energy")
    )


def add_amplitudes(record: Record, states: States) -> Record:
    """The eigenvectors, by which the states of neighbouring geometries are matched."""
    record.add("singles", "state occupied virtual", states.singles, "1", "singles' amplitudes G")
    return record.add("doubles", "state double", states.coefficients, "1", "doubles' amplitudes")
