"""How far each state's minimum lies from the vibrating state's, mode by mode."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np

from dsma.nuclei.vibrations.modes import Modes
from dsma.surface.extent import LEVEL
from dsma.theory.orbitals import Array


class Point(Protocol):
    def energy(self, state: int) -> float: ...
    def slopes(self, pairs: Sequence[tuple[int, int]]) -> Array: ...


def huang_rhys_factors(point: Point, modes: Modes, count: int) -> Array:
    """S = κ²/2ω², as (state, mode), for the ground state and ``count`` excited ones.

    A degenerate state has no slope κ. All d states of its level take κ² = Σ_IJ h_IJ² / d, which
    does not depend on how they are mixed, and gives the band the exact mean and variance of the
    linear Jahn–Teller model. An imaginary mode has no minimum to be displaced, and gets 0.
    """
    squares = np.zeros((count + 1, len(modes.frequencies)))
    if not squares.size:
        return squares
    energies = [point.energy(state) for state in range(1, count + 1)]
    excited = np.split(np.arange(1, count + 1), np.flatnonzero(np.diff(energies) > LEVEL) + 1)
    levels = [[0], *(level.tolist() for level in excited)]
    pairs = [pair for level in levels for pair in combinations_with_replacement(level, 2)]
    slopes = dict(zip(pairs, modes.slopes(point.slopes(pairs)), strict=True))
    own = slopes[modes.state, modes.state]
    for level in levels:
        for first, second in combinations_with_replacement(level, 2):
            slope = slopes[first, second]
            squares[level] += ((slope - own) ** 2 if first == second else 2 * slope**2) / len(level)
    squares[modes.state] = 0
    return (modes.frequencies > 0) * squares / (2 * modes.frequencies**2)
