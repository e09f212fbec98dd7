"""A toy surface: Morse springs between all atoms, each at rest, and a stiffness for each angle."""

import numpy as np
from pyscf import gto

from dsma.nuclei.vibrations.hessian import Hessian
from dsma.systems.symmetry.point_group import find_point_group, point_group_in


class Springs:
    """A neighbourhood of its minimum, or of a saddle if ``bending`` is negative enough."""

    state, energy = 0, -1.0

    def __init__(self, atoms, symmetry=True, bending=0.02, seed=0):
        mol = gto.M(atom=atoms, spin=None, verbose=0)
        self.symbols, numbers = tuple(mol.elements), mol.atom_charges()
        turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
        points = mol.atom_coords() @ turn + 0.3
        self.group = find_point_group(numbers, points)
        if not symmetry:
            self.group = point_group_in("C1", numbers, self.group.coordinates, points[0], np.eye(3))
        self.bending, self.calls = bending, 0
        self.stiffness = np.sqrt(np.outer(numbers, numbers)) / (1 + self._distances(0) ** 2)

    def _distances(self, shift):
        points = self.group.coordinates + shift
        return np.sqrt(np.sum((points[:, None] - points) ** 2, axis=2) + np.eye(len(points)))

    def value(self, shift):
        """Bending holds every atom to the rigid copy that fits best, to second order."""
        stretch = 1 - np.exp(self._distances(0) - self._distances(shift))
        points = self.group.coordinates - self.group.coordinates.mean(axis=0)
        rigid = [np.cross(axis, points).ravel() for axis in np.eye(3)]
        rigid += [np.tile(axis, len(points)) for axis in np.eye(3)]
        rest = shift.ravel() - np.transpose(rigid) @ np.linalg.pinv(rigid, 1e-8).T @ shift.ravel()
        return np.sum(self.stiffness * stretch**2) / 4 + self.bending * rest @ rest / 2

    def gradient(self, shift):
        """Exact, by complex steps."""
        self.calls += 1
        steps = 1e-20j * np.eye(shift.size).reshape(-1, *shift.shape)
        return np.reshape([self.value(shift + step).imag * 1e20 for step in steps], shift.shape)

    def exact_matrix(self):
        steps = 1e-5 * np.eye(self.group.coordinates.size).reshape(-1, len(self.symbols), 3)
        return np.array([(self.gradient(s) - self.gradient(-s)).ravel() / 2e-5 for s in steps])

    def hessian(self):
        return Hessian.planned(self, 0 * self.group.coordinates).complete(self)
