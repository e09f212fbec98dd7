"""Exact singlet states in a basis, with PySCF's habits."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Self, TextIO

import numpy as np
from pyscf import gto
from pyscf.lib import logger

from dsma.errors import InputError
from dsma.exact.singlets import CYCLES, TOLERANCE, Singlets, lowest_singlets
from dsma.exact.symmetry import find_symmetry


class FCI:
    """Full configuration interaction for the lowest singlets of a molecule.

    Options, as arguments or attributes:
        nroots: how many states. If fewer exist, all are returned with a warning.
        irrep: an irrep of the molecule's Abelian group, or None for the lowest states of any.
            On a molecule without symmetry, any name but "A" is read as with ``symmetry=True``.
        frozen: how many of the lowest Hartree–Fock orbitals stay doubly occupied.

    Further attributes are ``max_memory`` (MB) and ``verbose``, which start as the molecule's,
    ``max_cycle`` and ``conv_tol_residual``.
    """

    def __init__(
        self, mol: gto.Mole, nroots: int = 5, irrep: str | None = None, frozen: int = 0
    ) -> None:
        if not isinstance(mol, gto.Mole):
            raise InputError(
                f"FCI takes a pyscf.gto.Mole, not {type(mol).__name__}. "
                "If you have an SCF object, pass its .mol."
            )
        self.mol = mol
        self.nroots = nroots
        self.irrep = irrep
        self.frozen = frozen
        self.max_memory = mol.max_memory
        self.verbose = mol.verbose
        self.max_cycle = CYCLES
        self.conv_tol_residual = TOLERANCE
        self._found: Singlets | None = None

    def run(self, **options: object) -> Self:
        """Set any ``options`` as attributes, and solve. Unconverged roots raise an error."""
        for name, value in options.items():
            if name not in vars(self):
                known = ", ".join(key for key in vars(self) if not key.startswith("_"))
                raise InputError(f'FCI has no option "{name}". It has {known}.')
            setattr(self, name, value)
        self._found = None
        self._check_options()
        with _progress(self.mol.stdout, self.verbose):
            detect = self.irrep is not None and self.irrep.upper() != "A"
            found = self._found = lowest_singlets(
                find_symmetry(self.mol, name_detected=detect),
                [(self.irrep, int(self.nroots))],
                frozen=int(self.frozen),
                max_memory=self.max_memory,
                tolerance=self.conv_tol_residual,
                cycles=self.max_cycle,
            )
        note = logger.Logger(self.mol.stdout, self.verbose).note
        for state, row in enumerate(zip(found.energies, found.irreps, found.terms, strict=True)):
            note("FCI state %2d  E = %.10f  %-3s  %s", state, *row)
        return self

    @property
    def converged(self) -> bool:
        return self._found is not None

    @property
    def e_tot(self) -> np.ndarray:
        """Total energies in hartree, ascending. An array, even for one root."""
        return self._results().energies

    @property
    def irreps(self) -> list[str]:
        """Each state's irrep in the Abelian group; "A" without symmetry."""
        return self._results().irreps

    @property
    def terms(self) -> list[str]:
        """S, P, D... for an atom; Σ+, Πu, Δg... for a linear molecule; otherwise the irreps."""
        return self._results().terms

    def state_dipoles(self) -> np.ndarray:
        """⟨i|μ|j⟩ in atomic units and the input's frame, of shape (n, n, 3), nuclei included."""
        return self._results().dipoles.copy()

    def _results(self) -> Singlets:
        if self._found is None:
            raise _NotRun("FCI has no results yet. Call run() first.")
        return self._found

    def _check_options(self) -> None:
        for name, least in (("nroots", 1), ("frozen", 0), ("max_cycle", 1)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"FCI: {name} must be a whole number from {least}, not {value!r}.")
        for name in ("max_memory", "conv_tol_residual"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not float(value) > 0:
                raise InputError(f"FCI: {name} must be a positive number, not {value!r}.")
        if not isinstance(self.irrep, str | None):
            raise InputError(f'FCI: irrep must be a name such as "A1", not {self.irrep!r}.')
        mol = self.mol
        if not mol._built or not mol.nao or (mol.symmetry and mol.symm_orb is None):
            raise InputError("FCI: the molecule is empty or out of date. Call mol.build() first.")


class _NotRun(InputError, AttributeError):
    """Also an AttributeError, so that ``hasattr`` and tab completion work before ``run``."""


@contextmanager
def _progress(stream: TextIO, verbose: int) -> Iterator[None]:
    """Copy the log to the molecule's output from PySCF's level INFO on."""
    log, handler = logging.getLogger("dsma.exact"), logging.StreamHandler(stream)
    level = log.level
    if verbose >= logger.INFO:
        log.addHandler(handler)
        log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
