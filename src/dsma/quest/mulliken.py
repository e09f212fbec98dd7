"""Mulliken labels in point groups with degenerate irreps, from each state's characters.

The calculation uses an Abelian subgroup, in which benzene's E2g looks like its A1g. Here the
operations of the whole group are applied to the states.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
from pyscf import gto
from scipy.spatial.transform import Rotation

from dsma.theory.orbitals import Array

_IMAGE_TOLERANCE = 5e-3  # bohr
_ORDERS = (8, 7, 6, 5, 4, 3)

Character = Callable[[Array], float]
"""A state's expectation value of an operation, which is given as a 3 × 3 matrix."""


@dataclass(frozen=True)
class Group:
    """The operations that decide a label; None for those that the molecule lacks."""

    order: int  # of ``main``
    main: Array  # the main rotation; S₂ₙ in D2d and its like; C₃ in a cubic group
    second: Array | None  # tells 1 from 2
    inversion: Array | None
    horizontal: Array | None
    cubic: bool

    @classmethod
    def find(cls, numbers: Array, points: Array) -> Self | None:
        """For nuclei about their centre, not in line. None if no axis is more than twofold."""

        def first(*operations: Array) -> Array | None:
            return next((o for o in operations if _images(numbers, points, o) is not None), None)

        inversion, axes = first(-np.eye(3)), _candidates(numbers, points)
        threefold = [axis for axis in axes if first(_turn(axis, 3)) is not None]
        if len(threefold) > 1:
            fourfold = first(*(turn for a in axes for turn in (_turn(a, 4), _improper(a, 4))))
            if inversion is not None:
                fourfold = first(*(_turn(axis, 4) for axis in axes))
            return cls(3, _turn(threefold[0], 3), fourfold, inversion, None, cubic=True)
        for order in _ORDERS:
            improper = inversion is None and order % 4 == 0
            for axis in axes:
                main = first(_turn(axis, order), *[_improper(axis, order)] * improper)
                if main is None:
                    continue
                across = [other for other in axes if abs(other @ axis) < _IMAGE_TOLERANCE]
                turns = _by_atoms_kept([_turn(other, 2) for other in across], points)
                mirrors = _by_atoms_kept([-_turn(other, 2) for other in across], points)
                second, horizontal = first(*turns, *mirrors), first(-_turn(axis, 2))
                return cls(order, main, second, inversion, horizontal, cubic=False)
        return None

    def label(self, character: Character) -> str:
        """The label of a real state, whichever of its degenerate partners it is."""
        if self.cubic:
            turned = np.mean([character(turn) for turn in self._threefold_class()])
            label = "A" if turned > 0.5 else "E" if turned < -0.25 else "T"
        else:
            k = round(np.arccos(np.clip(character(self.main), -1, 1)) * self.order / (2 * np.pi))
            label = {0: "A", self.order: "B"}.get(2 * k, f"E{k}" if self.order > 4 else "E")
        if self.second is not None and label == "T":
            # ⟨C₄⟩ over the three axes adds up to the trace, ±1.
            turns = (np.linalg.matrix_power(self.main, n) for n in range(3))
            label += "1" if sum(character(t @ self.second @ t.T) for t in turns) > 0 else "2"
        elif self.second is not None and label in ("A", "B"):
            label += "1" if character(self.second) > 0 else "2"
        if self.inversion is not None:
            return label + ("g" if character(self.inversion) > 0 else "u")
        if self.horizontal is not None:
            return label + ("'" if character(self.horizontal) > 0 else "''")
        return label

    def _threefold_class(self) -> list[Array]:
        if self.second is None:
            return [self.main]
        turns = (np.linalg.matrix_power(self.second, n) for n in range(4))
        return [turn @ self.main @ turn.T for turn in turns]


def orbital_operator(mol: gto.Mole, orbitals: Array, points: Array, operation: Array) -> Array:
    """An operation's matrix in ``orbitals``; ``points`` are the nuclei about their centre."""
    images = _images(mol.atom_charges(), points, operation)
    assert images is not None
    sign = round(np.linalg.det(operation))
    momenta = np.repeat([mol.bas_angular(shell) for shell in range(mol.nbas)], np.diff(mol.ao_loc))
    turned = (sign**momenta)[:, None] * (mol.ao_rotation_matrix(sign * operation.T) @ orbitals)
    moved, slices = np.empty_like(turned), mol.aoslice_by_atom()[:, 2:]
    for atom, image in enumerate(images):
        moved[slice(*slices[image])] = turned[slice(*slices[atom])]
    return orbitals.T @ mol.intor_symmetric("int1e_ovlp") @ moved


def _images(numbers: Array, points: Array, operation: Array) -> Array | None:
    distances = np.linalg.norm((points @ operation.T)[:, None] - points, axis=2)
    distances += numbers[:, None] != numbers
    return distances.argmin(axis=1) if distances.min(axis=1).max() < _IMAGE_TOLERANCE else None


def _candidates(numbers: Array, points: Array) -> list[Array]:
    """Directions that may be axes: of inertia, through atoms, and between or along like atoms."""
    radii = np.linalg.norm(points, axis=1)
    vectors = [*np.linalg.eigh(numbers * points.T @ points)[1].T, *points]
    for m, n in combinations(range(len(points)), 2):
        if numbers[m] == numbers[n] and abs(radii[m] - radii[n]) < _IMAGE_TOLERANCE:
            vectors += [points[m] + points[n], points[m] - points[n]]
    outer = points[np.abs(radii - radii.max()) < _IMAGE_TOLERANCE]
    vectors += [outer[0] + one + other for one, other in combinations(outer[1:], 2)]
    found: list[Array] = []
    for vector in vectors:
        length = np.linalg.norm(vector)
        if length > 0.1 and all(abs(vector @ axis) < length * (1 - 1e-5) for axis in found):
            found.append(vector / length)
    return found


def _by_atoms_kept(operations: list[Array], points: Array) -> list[Array]:
    """Mulliken's C₂′ and σᵥ are those that leave most atoms in place."""
    return sorted(
        operations,
        key=lambda o: -np.sum(np.linalg.norm(points @ o.T - points, axis=1) < _IMAGE_TOLERANCE),
    )


def _turn(axis: Array, order: int) -> Array:
    return Rotation.from_rotvec(2 * np.pi / order * axis).as_matrix()


def _improper(axis: Array, order: int) -> Array:
    return -_turn(axis, 2) @ _turn(axis, order)
