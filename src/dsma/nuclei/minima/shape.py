"""Bonds and angles, and how they differ between two geometries of one molecule."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from dsma.inputs.elements import RADII
from dsma.theory.orbitals import Array
from dsma.units import ANGSTROM_PER_BOHR

BONDED = 1.3  # times the sum of the covalent radii
_BROKEN = 1.6


class Change(NamedTuple):
    """Of a bond in ångström, or of an angle or a dihedral in degrees."""

    atoms: tuple[int, ...]  # from 0
    before: float
    after: float

    @property
    def size(self) -> float:
        return abs(self.after - self.before)


def name_of(symbols: Sequence[str], atoms: Sequence[int]) -> str:
    return "-".join(f"{symbols[atom]}{atom + 1}" for atom in atoms)


def bonds(
    symbols: Sequence[str], coordinates: Array, reach: float = BONDED
) -> set[tuple[int, int]]:
    radii = np.array([RADII[symbol] for symbol in symbols]) / ANGSTROM_PER_BOHR
    near = cdist(coordinates, coordinates) < reach * (radii[:, None] + radii)
    return {(i, j) for i, j in np.argwhere(np.triu(near, 1)).tolist()}


def distance(coordinates: Array, i: int, j: int) -> float:
    return float(np.linalg.norm(coordinates[i] - coordinates[j]) * ANGSTROM_PER_BOHR)


def angle(coordinates: Array, i: int, j: int, k: int) -> float:
    u, v = coordinates[[i, k]] - coordinates[j]
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(u, v)), u @ v)))


def dihedral(coordinates: Array, *atoms: int) -> float:
    u, v, w = np.diff(coordinates[list(atoms)], axis=0)
    sine, cosine = np.linalg.norm(v) * u @ np.cross(v, w), np.cross(u, v) @ np.cross(v, w)
    return float(np.degrees(np.arctan2(sine, cosine)))


def changes(symbols: Sequence[str], before: Array, after: Array) -> list[list[Change]]:
    """The bonds, the angles and the dihedrals of either geometry, each with the largest first."""
    pairs = _joined(bonds(symbols, before) | bonds(symbols, after), after)
    beside = [[i + j - atom for i, j in pairs if atom in (i, j)] for atom in range(len(symbols))]
    triples = [(i, j, k) for j, ends in enumerate(beside) for i, k in combinations(ends, 2)]
    chains = [(i, j, k, m) for j, k in pairs for i in beside[j] for m in beside[k]]
    twists = []
    for chain in (chain for chain in chains if len(set(chain)) == 4):
        if max(angle(x, *chain[n : n + 3]) for x in (before, after) for n in (0, 1)) < 170:
            first, last = dihedral(before, *chain), dihedral(after, *chain)
            twists.append(Change(chain, last - math.remainder(last - first, 360), last))
    kinds = (
        [Change(pair, distance(before, *pair), distance(after, *pair)) for pair in pairs],
        [Change(three, angle(before, *three), angle(after, *three)) for three in triples],
        twists,
    )
    return [sorted(kind, key=lambda change: -round(change.size, 6)) for kind in kinds]


def broken_bonds(symbols: Sequence[str], before: Array, after: Array) -> list[Change]:
    pairs = sorted(bonds(symbols, before) - bonds(symbols, after, _BROKEN))
    return [Change(pair, distance(before, *pair), distance(after, *pair)) for pair in pairs]


def stretches(symbols: Sequence[str], coordinates: Array, motion: Array) -> list[tuple[str, float]]:
    """Each bond's name and how fast it grows along a unit motion, with the fastest first."""
    rates = []
    for i, j in _joined(bonds(symbols, coordinates), coordinates):
        along = coordinates[i] - coordinates[j]
        rate = (motion[i] - motion[j]) @ along / np.linalg.norm(along) / np.linalg.norm(motion)
        rates.append((name_of(symbols, (i, j)), float(rate)))
    return sorted(rates, key=lambda item: -round(abs(item[1]), 6))


def _joined(pairs: set[tuple[int, int]], coordinates: Array) -> list[tuple[int, int]]:
    """With the shortest contacts that join separate molecules, which count as bonds here."""
    lengths = np.triu(cdist(coordinates, coordinates))
    for pair in pairs:
        lengths[pair] = 1e-3
    contacts = np.argwhere(minimum_spanning_tree(lengths).toarray()).tolist()
    return sorted(pairs | {(min(pair), max(pair)) for pair in contacts})
