"""How far each state's minimum lies from the vibrating state's, mode by mode."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from dsma.nuclei.vibrations.modes import Modes
from dsma.theory.orbitals import Array


class Point(Protocol):
    def energy(self, state: int) -> float: ...
    def level(self, state: int) -> list[int]: ...
    def slopes(self, pairs: Sequence[tuple[int, int]]) -> Array: ...


def huang_rhys_factors(point: Point, modes: Modes, count: int) -> Array:
    """S = κ²/2ω², as (state, mode), for the ground state and ``count`` excited ones.

    A degenerate state I has no slope κ, and takes κ² = Σ_J h_IJ² over its level. That gives its
    band the exact mean and variance of the linear Jahn–Teller model, however the level's states
    are mixed, and wherever ``count`` cuts the level. An imaginary mode has no minimum to be
    displaced, and gets 0.
    """
    squares = np.zeros((count + 1, len(modes.frequencies)))
    if not squares.size:
        return squares
    pairs = [(m, n) for m in range(count + 1) for n in point.level(m) if m <= n]
    slopes = modes.slopes(point.slopes(pairs))
    own = slopes[pairs.index((modes.state, modes.state))]
    for (first, second), slope in zip(pairs, slopes, strict=True):
        members = [state for state in {first, second} if state <= count]
        squares[members] += (slope - own if first == second else slope) ** 2
    return (modes.frequencies > 0) * squares / (2 * modes.frequencies**2)
