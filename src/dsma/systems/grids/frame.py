"""The axes to which a molecule's grids are fixed, and how they follow its atoms."""

from typing import NamedTuple, Self

import numpy as np
from pyscf import gto

from dsma import pyscf_private as private
from dsma.theory.orbitals import Array
from dsma.theory.properties.alignment import best_rotation

_ALIKE = 0.02  # of the largest principal moment; the axes of closer ones turn at the least shift
_OFF_AXIS = 1e-5  # bohr


class Frame(NamedTuple):
    origin: Array
    axes: Array  # as rows
    shape: Array  # the atoms about their centre, in these axes, at the geometry that chose them

    @classmethod
    def of(cls, mol: gto.Mole, group: str) -> Self:
        """The symmetry frame, or else the principal one."""
        coordinates = mol.atom_coords()
        if group != "C1":
            origin, axes = private.symmetry_origin(mol), private.symmetry_axes(mol)
        else:
            charges = mol.atom_charges()
            origin = charges @ coordinates / charges.sum()
            axes = _principal_axes(coordinates - origin, charges)
        return cls(origin, axes, (coordinates - coordinates.mean(axis=0)) @ axes.T)

    def following(self, coordinates: Array) -> Self:
        """Turned as a rigid body would be, so that no shift of the atoms makes the axes jump."""
        rotation = best_rotation(self.shape @ self.axes, coordinates)
        return self._replace(origin=coordinates.mean(axis=0), axes=self.axes @ rotation.T)

    def following_adjoint(self, coordinates: Array, torque: Array) -> Array:
        """The derivative by the atoms of what changes by ``torque`` as the axes turn."""
        shape, offsets = self.shape @ self.axes, coordinates - coordinates.mean(axis=0)
        inertia = np.vdot(shape, offsets) * np.eye(3) - shape.T @ offsets
        return np.cross(np.linalg.lstsq(inertia, torque, rcond=1e-8)[0], shape)


def _principal_axes(offsets: Array, charges: Array) -> Array:
    """Those that a symmetric or spherical top leaves open point to its outermost atoms."""
    moments, vectors = np.linalg.eigh(offsets.T * charges @ offsets)
    breaks, axes = np.flatnonzero(np.diff(moments) > _ALIKE * moments[-1]) + 1, []
    for plane in np.split(vectors.T, breaks):
        rows = np.vstack([offsets, _OFF_AXIS * np.eye(3)]) @ plane.T @ plane
        for _ in plane:
            lengths = np.linalg.norm(rows, axis=1)
            first = np.argmax(lengths > 0.9 * lengths.max())
            axes.append(rows[first] / lengths[first])
            rows = rows - np.outer(rows @ axes[-1], axes[-1])
    return np.array(axes)
