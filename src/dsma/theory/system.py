"""What the theory asks of a physical system. The 1D model and molecules both provide it."""

from collections.abc import Sequence
from typing import Protocol

from dsma.theory.orbitals import Array, Orbitals, Singles

Interaction = Sequence[tuple[float, Array]]
"""A weighted sum of two-electron operators, each given by its factors."""


class Kernel(Protocol):
    """The part of the adiabatic kernel that is neither Hartree nor exact exchange."""

    def matrices(self, blocks: Sequence[Singles]) -> list[Array]:
        """(ia|f|jb) within each list of singles; a list holds one irrep."""


class LocalKernel(Kernel, Protocol):
    """A kernel that can also act without its matrix. Each density must belong to one irrep."""

    def apply(self, singles: Singles, vectors: Array) -> Array:
        """(ia|f|jb) times the columns of ``vectors``."""

    def potentials(self, densities: Array, irreps: Array) -> Array:
        """(pq|f|rs) D_rs for each density matrix D."""

    def second_order(self, densities: Array, irreps: Array, pairs: Array) -> Array:
        """(ia|g|D|D′) for each listed pair of densities, g being the kernel's derivative."""


class System(Protocol):
    """Every matrix is in the basis of the orbitals."""

    @property
    def orbitals(self) -> Orbitals: ...

    @property
    def position(self) -> Array:
        """⟨p|r|q⟩, of shape (3, n, n)."""

    @property
    def core(self) -> Array:
        """The one-electron Hamiltonian."""

    @property
    def factors(self) -> Array:
        """L of shape (n, n, rank), with (pq|rs) = L[p, q] · L[r, s]."""

    @property
    def exchange(self) -> Interaction:
        """The functional's exact exchange."""

    @property
    def kernel(self) -> Kernel: ...


class LocalSystem(System, Protocol):
    """A system for which matrix-free and quadratic response are possible."""

    @property
    def kernel(self) -> LocalKernel: ...
