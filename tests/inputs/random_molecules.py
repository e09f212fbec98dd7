"""Random molecules, and the tables and Z-matrices from which their files are written."""

from typing import NamedTuple

import numpy as np
from pyscf.data.elements import MASSES, charge

from dsma.inputs.elements import RADII
from dsma.units import ANGSTROM_PER_BOHR

VALENCES = {"C": 4, "N": 3, "O": 2, "B": 3, "Si": 4, "S": 2, "Cl": 1, "Br": 1, "Na": 1}


class Molecule(NamedTuple):
    symbols: list[str]
    points: np.ndarray  # ångström, to three decimals so that every format holds them
    bonds: list[tuple[int, int]]
    charge: int


def random_molecule(rng):
    """A saturated tree. In formats that state a charge, it has that one."""
    symbols, points, bonds = [pick(rng, *VALENCES)], [rng.normal(size=3)], []
    for atom, symbol in enumerate(symbols):  # which grows meanwhile
        for _ in range(VALENCES.get(symbol, 1) - (atom > 0)):
            new = pick(rng, "H", *VALENCES) if len(symbols) < 4 else "H"
            trials = rng.normal(size=(30, 3))
            trials *= (RADII[symbol] + RADII[new]) / np.linalg.norm(trials, axis=1)[:, None]
            trials += points[atom]
            others = np.array([p for i, p in enumerate(points) if i != atom] or [[99, 0, 0]])
            room = np.linalg.norm(trials[:, None] - others, axis=2).min(axis=1)
            bonds.append((atom, len(symbols)))
            symbols.append(new)
            points.append(trials[room.argmax()])
    return Molecule(symbols, np.round(points, 3), bonds, pick(rng, 0, 0, 2, -2))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def maybe(rng, text):
    return pick(rng, "", text)


def table(mol, form, rng=None, scale=1.0):
    """One line for each atom. A format may use a random charge q and a random vector v."""
    extra = np.random.default_rng(0 if rng is None else rng.integers(99)).normal(size=(99, 4)) / 3
    extra[: len(mol.symbols), 0] -= extra[: len(mol.symbols), 0].mean()
    return "".join(
        form.format(
            i=i + 1,
            s=symbol,
            S=symbol.upper(),
            n=charge(symbol),
            m=MASSES[charge(symbol)],
            x=x,
            y=y,
            z=z,
            r=f"{x:16.10f}{y:16.10f}{z:16.10f}",
            q=extra[i, 0],
            v="{:16.10f}{:16.10f}{:16.10f}".format(*extra[i, 1:]),
        )
        + "\n"
        for i, (symbol, (x, y, z)) in enumerate(zip(mol.symbols, mol.points * scale, strict=True))
    )


def unit(rng):
    return pick(rng, (False, 1.0), (True, 1 / ANGSTROM_PER_BOHR))


def displaced(mol):
    return mol._replace(points=mol.points * 1.02)


def internal(mol):
    """For each atom, the up to three before it, with the distance, angle and dihedral angle."""
    rows = []
    for i, a in enumerate(mol.points):
        b, c, d = (mol.points[max(i - k, 0)] for k in (1, 2, 3))
        normal, other = np.cross(b - a, c - b), np.cross(c - b, d - c)
        sine = np.linalg.norm(c - b) * ((b - a) @ other)
        angles = [
            np.arctan2(np.linalg.norm(normal), (a - b) @ (c - b)),
            np.arctan2(sine, normal @ other),
        ]
        values = [np.linalg.norm(a - b), *np.degrees(angles)]
        rows.append([(i - k, f"{value:.11f}") for k, value in enumerate(values[:i])])
    return rows


def zmatrix(mol, rng, tail="", scan=""):
    lines, variables = [], []
    named = pick(rng, True, False)
    for i, (symbol, row) in enumerate(zip(mol.symbols, internal(mol), strict=True)):
        words = [f"{atom} {f'v{i}_{atom}' if named else value}" for atom, value in row]
        variables += [f"v{i}_{atom} = {value}{scan}\n" for atom, value in row if named]
        lines.append(" ".join([symbol, *words]) + tail + "\n")
    return "".join(lines) + ("\n" + "".join(variables) if variables else "")
