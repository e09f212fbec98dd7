"""What the search for roots needs from the singlets of one irrep."""

from typing import Any, Protocol

import numpy as np


class Sector(Protocol):
    """Orthonormal singlet configurations of one irrep. Vectors over them are rows."""

    size: int
    diagonal: np.ndarray  # of the Hamiltonian; an estimate will do

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        """Apply the Hamiltonian."""

    def lowest_block(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The places of at least ``count`` low configurations, and the Hamiltonian among them."""

    def one_electron(self, operator: np.ndarray, vectors: np.ndarray, target: Any) -> np.ndarray:
        """Apply a spin-free one-electron operator, and keep the part in the sector ``target``."""
