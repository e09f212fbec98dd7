"""The fewest displacements that fix a Hessian, and the Hessian from their gradients.

A Hessian mixes no irreps, so one displacement can carry a coordinate of every irrep, and their
answers are told apart afterwards. The largest irrep alone then sets the number of gradients.
"""

from itertools import zip_longest

import numpy as np
from scipy.linalg import qr

from dsma.systems.symmetry.point_group import PointGroup
from dsma.systems.symmetry.subgroup import projectors, transformed
from dsma.theory.orbitals import Array

STEP = 0.01  # bohr, the length of a whole displacement
STRAIGHT = 0.02  # bohr; a molecule with no atom further from one line is linear


def rotation_axes(coordinates: Array) -> Array:
    """As rows: three, or two for a linear molecule, or none for an atom."""
    offsets = coordinates - coordinates.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T
    return axes[np.linalg.norm(np.cross(axes[:, None], offsets), axis=2).max(axis=1) > STRAIGHT]


def rigid_motions(coordinates: Array) -> Array:
    """The three translations and then the rotations, as (motion, atom, 3)."""
    turns = np.cross(rotation_axes(coordinates)[:, None], coordinates - coordinates.mean(axis=0))
    return np.concatenate([np.eye(3)[:, None] + 0 * coordinates, turns])


def internal_coordinates(group: PointGroup, masses: Array) -> list[Array]:
    """For each irrep, orthonormal mass-weighted rows that neither move nor turn the molecule."""
    rigid = rigid_motions(group.coordinates) * np.sqrt(masses)[:, None]
    rigid = np.linalg.qr(rigid.reshape(len(rigid), -1).T)[0]
    internal = [part - part @ rigid @ rigid.T @ part for part in projectors(group)]
    return [qr(part, pivoting=True)[0].T[: round(np.trace(part))] for part in internal]


def distinct_displacements(group: PointGroup) -> Array:
    """As (displacement, atom, 3). Each has both signs, unless an operation gives the other."""
    shape, shifts = group.coordinates.shape, []
    for parts in zip_longest(*internal_coordinates(group, np.ones(shape[0])), fillvalue=0):
        shift = np.reshape(sum(parts), shape)
        shift = STEP * shift / np.linalg.norm(shift)
        mirrored = np.abs(transformed(group, shift) + shift).max(axis=(1, 2)).min() < 1e-10
        shifts += [shift] if mirrored else [shift, -shift]
    return np.reshape(shifts, (-1, *shape))


def force_constants(group: PointGroup, gradient: Array, shifts: Array, gradients: Array) -> Array:
    """The Cartesian Hessian that fits the displacements' gradients and all their images.

    Every displacement's opposite is among those, so the fit is one of central differences. A
    translation leaves the centre's ``gradient`` as it is, and a rotation turns it.
    """
    size, turns = gradient.size, np.cross(rotation_axes(group.coordinates)[:, None], gradient)
    causes = [transformed(group, shifts), rigid_motions(group.coordinates)]
    effects = [transformed(group, gradients - gradient), np.zeros((3, size)), turns]
    left, right = (np.vstack([rows.reshape(-1, size) for rows in m]) for m in (causes, effects))
    matrix = np.linalg.lstsq(left, right)[0]
    return (matrix + matrix.T) / 2
