"""Forces with PySCF's habits, so that ``pyscf.geomopt`` and ``pyscf.md`` run on them."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, Protocol

import numpy as np
from pyscf import gto, lib, scf
from pyscf.grad.rhf import GradientsBase
from pyscf.gto.mole import is_au

from dsma import pyscf_private as private
from dsma.errors import InputError
from dsma.surface.point import Point
from dsma.surface.surface import UsersSurface
from dsma.systems.habits import Fixed, check_attributes
from dsma.theory.orbitals import Array
from dsma.units import ANGSTROM_PER_BOHR

_OPTIONS = ("state", "atmlst", "base", "de")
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

    def _current_surface(self) -> UsersSurface: ...

    def _move_to(self, surface: UsersSurface, point: Point | None) -> None: ...


class Gradients(GradientsBase):
    """The gradient of a state's total energy. States count from 1, and 0 is the ground state."""

    def __init__(self, base: Solved, mol: gto.Mole) -> None:
        self.base, self.state = base, 1
        self.mol = self._mol = mol
        self.verbose, self.stdout = mol.verbose, mol.stdout
        self.atmlst: Sequence[int] | None = None
        self.de: Array | None = None

    def kernel(self, state: int | None = None, *, atmlst: Sequence[int] | None = None) -> Array:
        """In hartree per bohr, as (atom, xyz), in the frame of the input."""
        self.state = self.state if state is None else state
        self.atmlst = self.atmlst if atmlst is None else atmlst
        own = Fixed((self._mol,), "other geometries are for as_scanner()")
        for message in check_attributes(self, _OPTIONS, _FIXED | {"mol": own}):
            warnings.warn(message, stacklevel=2)
        atoms = self._atoms()
        self.de = self._point().gradient(int(self.state))[atoms]
        return self.de

    grad = kernel

    def as_scanner(self, state: int | None = None) -> "Scanner":
        """A function from a molecule, or its coordinates, to the total energy and its gradient."""
        return Scanner(self, self.state if state is None else state)

    def _point(self) -> Point:
        return self.base._solved([self.state])[1]

    def _atoms(self) -> Array:
        atoms = np.arange(self.mol.natm)
        try:
            return atoms if self.atmlst is None else atoms[list(self.atmlst)]
        except (IndexError, TypeError):
            raise InputError(
                f"atmlst is {self.atmlst!r}, and must be a list of atoms from 0 to {atoms[-1]}."
            ) from None


class Scanner(lib.GradScanner, Gradients):
    """``state`` is a place in the order of energies, as in PySCF. ``base`` has the last states."""

    def __init__(self, gradients: Gradients, state: int) -> None:
        surface, point = gradients.base._solved([state])
        self.__dict__.update(vars(gradients))
        self.base, self.state, self._first = copy(gradients.base), state, surface.mol
        self.mol = self._mol = point.molecule.mol.copy()
        self._surface = surface.moving()
        self.base._move_to(self._surface, point)
        self._energy: float | None = point.energy(state)
        self._trace, self._failed = point.trace if state else None, False

    @property
    def e_tot(self) -> float | None:
        return self._energy

    @property
    def converged(self) -> bool:
        """False only after a call that has raised an error."""
        return self._energy is not None

    @_without_progress()
    def __call__(self, molecule: Any, state: int | None = None) -> tuple[float, Array]:
        self._energy, self.de, self._failed = None, None, True
        coordinates = self._coordinates(molecule)
        if self.base._current_surface() is not self._surface:  # base has been given other options
            self._surface, self._trace = self.base._current_surface().moving(), None
        self.base._move_to(self._surface, None)  # which frees the last point's integrals
        point = self._surface.at(coordinates)
        self.base._move_to(self._surface, point)
        self.mol = molecule if isinstance(molecule, gto.Mole) else point.molecule.mol.copy()
        self._mol, self._failed = self.mol, False
        followed, gradient = state in (None, self.state), self.kernel(state)
        self._energy = point.energy(self.state)
        if self.state:
            for message in [*point.doubts, *self._changed(point) * followed]:
                warnings.warn(message, stacklevel=3)
        return self._energy, gradient

    def _point(self) -> Point:
        if self._failed:
            raise InputError("the scanner's last call failed. Call it with another geometry.")
        return super()._point()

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
        first = self._first
        if isinstance(molecule, gto.Mole):
            if not _differ_only_in_place(molecule, first):
                raise InputError(
                    "a scanner moves the atoms, and this molecule has other atoms, electrons or "
                    "basis functions than the first, or other potentials at its nuclei. Make a new "
                    "DressedTDDFT for it."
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


def _differ_only_in_place(mol: gto.Mole, first: gto.Mole) -> bool:
    """The core Hamiltonian feels each atom's basis, core potential and nuclear model."""
    if (mol.elements, mol.nelec, mol.nao) != (first.elements, first.nelec, first.nao):
        return False
    ours, theirs = (scf.hf.get_hcore(private.placed(m, first.atom_coords())) for m in (first, mol))
    return np.allclose(ours, theirs, rtol=0, atol=1e-10)
