"""A model as the two files of SHARC 4's LVC interface, in atomic units but for the masses."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dsma.inputs.elements import NUMBERS
from dsma.nuclei.dynamics.model import MolecularModel
from dsma.storage.files import write_text
from dsma.units import ELECTRONS_PER_DALTON

GROUND, TEMPLATE = "V0.txt", "LVC.template"


def write_sharc(model: MolecularModel, folder: Path) -> None:
    write_text(folder / GROUND, "\n".join(_ground(model)) + "\n")
    write_text(folder / TEMPLATE, "\n".join(_template(model)) + "\n")


def _ground(model: MolecularModel) -> list[str]:
    """SHARC wants 3N modes, and takes null vectors for the translations and rotations."""
    modes, rigid = model.modes, _rigid(model)
    masses = modes.masses / ELECTRONS_PER_DALTON
    vectors = np.pad(modes.vectors.reshape(len(modes.vectors), -1), ((rigid, 0), (0, 0)))
    atoms = [
        f" {symbol:2} {NUMBERS[symbol]:5.1f} {_row([*position, mass])}"
        for symbol, position, mass in zip(modes.symbols, modes.coordinates, masses, strict=True)
    ]
    frequencies = ["Frequencies", _row(np.pad(model.frequencies, (rigid, 0)))]
    return ["Geometry", *atoms, *frequencies, "Mass-weighted normal modes", *map(_row, vectors.T)]


def _template(model: MolecularModel) -> list[str]:
    """Each entry begins with the multiplicity. SHARC's state 1 is the ground state."""
    energies, first_mode = np.pad(model.energies, (1, 0)), _rigid(model) + 1
    entries: dict[str, list[str]] = {"epsilon": [], "kappa": [], "lambda": []}
    for state, energy in enumerate(energies, 1):
        entries["epsilon"].append(f"  1 {state:3} {_row([energy])}")
    for (i, j, k), value in np.ndenumerate(model.couplings):
        if i <= j and abs(value) > 1e-12:
            name, states = ("kappa", f"{i + 2:3}") if i == j else ("lambda", f"{i + 2:3} {j + 2:3}")
            entries[name].append(f"  1 {states} {k + first_mode:5} {_row([value])}")
    lines = [GROUND, str(len(energies)), f"charge {model.charge}"]
    for name, rows in entries.items():
        lines += [name, str(len(rows)), *rows]
    for axis, dipoles in zip("XYZ", model.dipoles.T, strict=True):
        matrix = np.zeros((len(energies), len(energies)))
        matrix[0, 1:] = matrix[1:, 0] = dipoles
        lines += [f"DM{axis} R", *map(_row, matrix)]
    return lines


def _rigid(model: MolecularModel) -> int:
    return model.modes.coordinates.size - len(model.frequencies)


def _row(values: Iterable[float]) -> str:
    return " ".join(f"{value: .12f}" for value in values)
