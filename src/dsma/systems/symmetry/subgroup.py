"""What is left of a point group once the atoms are displaced."""

import numpy as np
from pyscf.symm.param import CHARACTER_TABLE

from dsma.systems.symmetry.point_group import PointGroup, operation_signs

_EXACT = 1e-8  # bohr; a displacement may be far smaller than the tolerance for an input
_BY_ORDER = sorted(CHARACTER_TABLE, key=lambda name: -len(CHARACTER_TABLE[name]))


def operation_matrices(group: PointGroup) -> np.ndarray:
    """What each operation does to a vector, in the input's frame."""
    return np.einsum("ax,oa,ay->oxy", group.axes, operation_signs(group.name), group.axes)


def transformed(group: PointGroup, vectors: np.ndarray) -> np.ndarray:
    """Vectors on the atoms, (..., atom, 3), after each operation, along a new first axis."""
    pairs = zip(group.images, operation_matrices(group), strict=True)
    return np.array([vectors[..., images, :] @ matrix for images, matrix in pairs])


def characters(name: str) -> tuple[list[str], np.ndarray]:
    """The irreps' names, and their characters as (irrep, operation)."""
    table = CHARACTER_TABLE[name]
    return [row[0] for row in table], np.array([row[1:] for row in table])


def projectors(group: PointGroup) -> np.ndarray:
    """For each irrep, the matrix that keeps its part of a displacement of the atoms."""
    size = group.coordinates.size
    operations = transformed(group, np.eye(size).reshape(size, -1, 3)).reshape(-1, size, size)
    return np.tensordot(characters(group.name)[1], operations, 1) / len(operations)


def subgroup(group: PointGroup, coordinates: np.ndarray) -> tuple[PointGroup, np.ndarray]:
    """The largest that these coordinates keep, and the irrep in it of each of the group's.

    Its axes are the group's in another order, which leaves an octahedral grid as it was.
    """
    shift = coordinates - group.coordinates
    kept = np.abs(transformed(group, shift) - shift).max(axis=(1, 2)) < _EXACT
    places = {tuple(signs): n for n, signs in enumerate(operation_signs(group.name)) if kept[n]}
    name, turn, operations = next(
        (name, turn, [places[signs] for signs in wanted])
        for name in _BY_ORDER
        for turn in range(3)
        if set(wanted := [*map(tuple, np.roll(operation_signs(name), -turn, 1))]) <= set(places)
    )
    axes, images = np.roll(group.axes, turn, axis=0), group.images[operations]
    irreps = np.argmax(characters(group.name)[1][:, operations] @ characters(name)[1].T, axis=1)
    return PointGroup(name, group.origin, axes, images, coordinates, name), irreps
