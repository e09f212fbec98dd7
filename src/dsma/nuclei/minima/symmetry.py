"""The part of a geometry's point group that a search keeps: what its constraints leave."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from dsma.inputs.elements import NUMBERS
from dsma.systems.symmetry.point_group import PointGroup, find_point_group, operation_signs
from dsma.theory.orbitals import Array

SHIFT = 0.05  # bohr for each coordinate: enough to slide off a saddle, too little to lose a state


def point_group(symbols: Sequence[str], coordinates: Array) -> PointGroup:
    return find_point_group(np.array([NUMBERS[symbol] for symbol in symbols]), coordinates)


def hides_motions(group: str, atoms: int) -> bool:
    """Whether some vibration would leave the group. Three atoms are always in a plane."""
    return atoms > 2 and group != "C1" and (atoms, group) != (3, "Cs")


class Symmetry(NamedTuple):
    matrices: Array  # (operation, 3, 3), in the input's frame; the identity is the first
    images: Array  # (operation, atom)

    @classmethod
    def of(cls, group: PointGroup) -> Self:
        axes, signs = group.axes, operation_signs(group.name)
        return cls(np.einsum("ki,gk,kj->gij", axes, signs, axes), group.images)

    def without(self, operations: Array | slice) -> Self:
        return type(self)(*(np.delete(part, operations, axis=0) for part in self))

    def allowed_by(self, misses: Callable[[Array], Array], coordinates: Array) -> Self:
        """The operations that turn the constraints into one another."""
        shifts = self._turned(_scatter(coordinates))
        seen = np.array([np.sort(np.abs(misses(coordinates + shift))) for shift in shifts])
        return self.without(np.abs(seen - seen[0]).max(axis=1, initial=0) > 1e-3)

    def project(self, vectors: Array) -> Array:
        """The totally symmetric part of a displacement or a force."""
        return self._turned(vectors).mean(axis=0)

    def displaced(self, coordinates: Array) -> Array:
        """A geometry nearby that has these operations, and no others that it can do without."""
        return coordinates + self.project(_scatter(coordinates))

    def broken(self, coordinates: Array) -> Array:
        """A geometry nearby, moved only in the ways that these operations forbid."""
        shift = _scatter(coordinates)
        return coordinates + shift - self.project(shift)

    def _turned(self, vectors: Array) -> Array:
        return vectors[self.images] @ self.matrices


def _scatter(coordinates: Array) -> Array:
    return np.random.default_rng(0).normal(scale=SHIFT, size=coordinates.shape)
