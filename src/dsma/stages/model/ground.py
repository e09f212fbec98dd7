"""The 1D model's first two stages: its exact solution, and the Kohn–Sham system of its density."""

import numpy as np

from dsma.exact.model import two_electron_singlets
from dsma.stages.state_records import add_orbitals
from dsma.storage.record import Record
from dsma.systems.model.line import PARITIES, Line
from dsma.systems.model.system import kohn_sham_potential
from dsma.theory.orbitals import Orbitals

ROOTS = 6  # of each parity


def solve_exact(*, gamma: float) -> Record:
    line = Line.build(gamma)
    found = [two_electron_singlets(line, parity, ROOTS) for parity in range(2)]
    energies, states = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.argsort(energies, kind="stable")
    energies, states, irreps = energies[order], states[order], np.repeat(PARITIES, ROOTS)[order]

    densities = 2 * np.einsum("mxy,nxy->mnx", states, states)
    dipoles = np.zeros((len(states), len(states), 3))
    dipoles[..., 0] = -densities @ line.points
    probe = densities[0] @ np.where(irreps == "Ag", line.points[:, None] ** 2, line.points[:, None])
    return (
        Record()
        .add("gamma", "", gamma, "hartree/bohr", "strength of the potential γ|x|")
        .add("x", "x", line.points, "bohr", "position")
        .add("density", "x", densities[0, 0] / line.weights, "1/bohr", "ground-state density")
        .add("total_energy", "state", energies, "hartree", "exact total energy")
        .add("irrep", "state", irreps, "1", "parity: Ag is even and Au odd")
        .add("term", "state", irreps, "1", "the same as the irrep")
        .add("dipole", "state other_state xyz", dipoles, "e bohr", "dipole matrix element")
        .add("probe", "state", np.diag(probe), "a.u.", "⟨0|Σx²|I⟩ if even, ⟨0|Σx|I⟩ if odd")
    )


def invert_density(exact: Record) -> Record:
    line = Line.build(exact["gamma"])
    potential = kohn_sham_potential(line, exact["density"], exact["total_energy"][0])
    energies, coefficients, parities = line.eigenstates(potential)
    probes = np.where(parities, line.points[:, None], line.points[:, None] ** 2)
    probe = np.sqrt(2) * coefficients[:, 0] @ (probes * coefficients)
    values = coefficients / np.sqrt(line.weights)[:, None]
    record = Record({name: exact.variables[name] for name in ("gamma", "x")})
    return (
        add_orbitals(record, Orbitals(energies, parities, 1, PARITIES))
        .add("potential", "x", potential, "hartree", "exact Kohn–Sham potential")
        .add("orbital_values", "x orbital", values, "bohr^-1/2", "Kohn–Sham orbitals")
        .add("probe", "orbital", probe, "a.u.", "the exact probe, for the single into this orbital")
    )
