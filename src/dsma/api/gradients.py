"""Forces with PySCF's habits, so that ``pyscf.geomopt`` and ``pyscf.md`` run on them."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, Protocol

import numpy as np
from pyscf import gto, lib
from pyscf.grad.rhf import GradientsBase
from pyscf.gto.mole import is_au

from dsma.errors import InputError
from dsma.surface.point import Point
from dsma.surface.surface import UsersSurface
from dsma.systems.habits import Fixed, check_attributes
from dsma.theory.orbitals import Array
from dsma.units import ANGSTROM_PER_BOHR

_OPTIONS = ("state", "atmlst", "base", "mol", "de")
_FIXED = {
    "unit": Fixed(("au",), "gradients are in hartree per bohr"),
    "grid_response": Fixed((True,), "the grids always move with their atoms"),
    "auxbasis_response": Fixed((True,), "the fitting functions always move with their atoms"),
}


@contextmanager
def _without_progress() -> Iterator[None]:
    """geomeTRIC turns the root logger up, which would bury its lines under ours."""
    log = logging.getLogger("dsma")
    log.setLevel((level := log.level) or logging.WARNING)
    try:
        yield
    finally:
        log.setLevel(level)


class Solved(Protocol):
    """What is needed of a ``DressedTDDFT``."""

    def _solved(self, states: Sequence[object]) -> tuple[UsersSurface, Point]: ...

    def _move_to(self, surface: UsersSurface, point: Point | None) -> None: ...


class Gradients(GradientsBase):
    """The gradient of a state's total energy. States count from 1, and 0 is the ground state."""

    def __init__(self, base: Solved, mol: gto.Mole) -> None:
        self.base, self.mol, self.state = base, mol, 1
        self.verbose, self.stdout = mol.verbose, mol.stdout
        self.atmlst: Sequence[int] | None = None
        self.de: Array | None = None

    def kernel(self, state: int | None = None, *, atmlst: Sequence[int] | None = None) -> Array:
        """In hartree per bohr, as (atom, xyz), in the frame of the input."""
        self.state = self.state if state is None else state
        self.atmlst = self.atmlst if atmlst is None else atmlst
        for message in check_attributes(self, _OPTIONS, _FIXED):
            warnings.warn(message, stacklevel=2)
        gradient = self.base._solved([self.state])[1].gradient(int(self.state))
        self.de = gradient if self.atmlst is None else gradient[list(self.atmlst)]
        return self.de

    grad = kernel

    def as_scanner(self, state: int | None = None) -> "Scanner":
        """A function from a molecule, or its coordinates, to the total energy and its gradient."""
        return Scanner(self, self.state if state is None else state)


class Scanner(lib.GradScanner, Gradients):
    """``state`` is a place in the order of energies, as in PySCF. ``base`` has the last states."""

    def __init__(self, gradients: Gradients, state: int) -> None:
        surface, point = gradients.base._solved([state])
        self.__dict__.update(vars(gradients))
        self.base, self.mol, self.state = copy(gradients.base), surface.mol.copy(), state
        self._surface, self._energy = surface.moving(), point.energy(state)
        self._trace = point.trace if state else None

    @property
    def e_tot(self) -> float:
        return self._energy

    @property
    def converged(self) -> bool:
        """Since a failure raises an error."""
        return True

    @_without_progress()
    def __call__(self, molecule: Any, state: int | None = None) -> tuple[float, Array]:
        coordinates = self._coordinates(molecule)
        self.base._move_to(self._surface, None)  # which frees the last point's integrals
        point = self._surface.at(coordinates)
        self.base._move_to(self._surface, point)
        self.mol = molecule if isinstance(molecule, gto.Mole) else point.molecule.mol.copy()
        followed, gradient = state in (None, self.state), self.kernel(state)
        self._energy = point.energy(self.state)
        if self.state:
            for message in [*point.doubts, *self._changed(point) * followed]:
                warnings.warn(message, stacklevel=3)
        return self._energy, gradient

    def _changed(self, point: Point) -> list[str]:
        last, self._trace = self._trace, point.trace
        if last is None or self.state > len(weights := last.overlaps(self._trace) ** 2):
            return []
        heir = int(weights[self.state - 1].argmax()) + 1
        if heir == self.state or weights[self.state - 1, heir - 1] < 0.5:
            return []
        return [
            f"states have crossed: what was state {self.state} is now state {heir}, and the "
            f"scanner stays with number {self.state}. To follow one symmetry, set wfnsym."
        ]

    def _coordinates(self, molecule: Any) -> Array:
        first = self._surface.mol
        if isinstance(molecule, gto.Mole):
            alike = molecule.elements == first.elements and molecule.nelectron == first.nelectron
            if not (alike and molecule.spin == 0 and gto.same_basis_set(molecule, first)):
                raise InputError(
                    "a scanner moves the atoms, and this molecule has other atoms, electrons or "
                    "basis functions than the first. Make a new DressedTDDFT for it."
                )
            return molecule.atom_coords()
        try:
            coordinates = np.array(molecule, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "a scanner takes a Mole, or coordinates of shape (atoms, 3) in the first Mole's "
                "unit. Build a Mole from any other form."
            ) from None
        if not isinstance(first.unit, str):
            return coordinates / first.unit
        return coordinates if is_au(first.unit) else coordinates / ANGSTROM_PER_BOHR
