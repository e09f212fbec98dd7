"""Points close to one geometry, in whatever symmetry they have left."""

import gc
from dataclasses import replace

import numpy as np
from pyscf import gto

from dsma.errors import MethodError
from dsma.surface.point import Memory, Point
from dsma.surface.surface import Surface
from dsma.surface.trace import Trace
from dsma.systems.approximations import LARGE
from dsma.systems.grids.frame import Frame
from dsma.systems.mole import moved_molecule
from dsma.systems.symmetry.point_group import PointGroup, point_group_in
from dsma.systems.symmetry.subgroup import subgroup
from dsma.theory.orbitals import Array

SAME_STATE = 0.8  # the least squared overlap with the state at the centre


class Neighbourhood:
    """One state of a smooth surface about its ``point``, whose integrals are not kept.

    Every neighbour starts from that point and shares its choices, the grids' axes among them. So
    differences hold no noise from turned grids, and do not depend on the order of the work.
    """

    def __init__(self, surface: Surface, point: Point, state: int) -> None:
        self.state, self.energy = state, point.energy(state)
        self._surface, self._mol = surface, point.molecule.mol
        self.symbols, self._frame = tuple(self._mol.elements), point.molecule.frame
        numbers = np.array([gto.charge(symbol) for symbol in self.symbols])
        group = point_group_in(surface.group, numbers, point.coordinates, *self._frame[:2])
        assert group
        self.group: PointGroup = group
        self._trace = point.trace if state else Trace.of(point.molecule)
        self._states = point.states if state else None

    def gradient(self, shift: Array) -> Array:
        """At the centre plus this shift, of the state that is most like the centre's."""
        if self._mol.nao > LARGE:
            gc.collect()  # the last neighbour's integrals
        point = self._lowered(self.group.coordinates + shift).at()
        if not self.state:
            return point.gradient(0)
        weights = self._trace.overlaps(point.trace)[self.state - 1] ** 2
        if weights.max() < SAME_STATE:
            raise MethodError(
                f"state {self.state} keeps only {weights.max():.0%} of its character when the "
                f"atoms move by {np.linalg.norm(shift):.2g} bohr. It is too close to a crossing "
                "with another state to have harmonic vibrations."
            )
        return point.gradient(int(weights.argmax()) + 1)

    def _lowered(self, coordinates: Array) -> Surface:
        parent, (group, irreps) = self._surface, subgroup(self.group, coordinates)
        shape = self._frame.shape @ self._frame.axes @ group.axes.T
        frame = Frame(group.origin, group.axes, shape).following(coordinates)
        mol = moved_molecule(self._mol, coordinates, group.name, frame)
        surface = Surface(mol, parent.level, parent.extent, parent.budget.total, smooth=True)
        # The dense solver may be too large for a smaller group, and changes no result.
        surface.choices = replace(parent.choices, frame=frame, dense=None)
        states = self._states and replace(self._states, irreps=irreps[self._states.irreps])
        surface.start_from(self._trace, Memory(self._trace, states))
        return surface
