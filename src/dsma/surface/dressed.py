"""From the adiabatic solver to dressed states: as many doubles as matter, in memory or on disk."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsma.errors import ConvergenceError
from dsma.surface.adiabatic import Solver
from dsma.surface.state_range import MOST_STATES, StateRange, find_within
from dsma.systems.molecule import Molecule
from dsma.systems.resources.stored import StoredMatrix
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.hamiltonian import Damping, Hamiltonian
from dsma.theory.doubles.selection import (
    MAX_DOUBLES,
    MIN_DOUBLES,
    first_doubles,
    lowest,
    own_energies,
)
from dsma.theory.dressing.methods import METHODS
from dsma.theory.dressing.spectrum import Blocks, method_blocks
from dsma.theory.orbitals import Array
from dsma.theory.singles.response import Response, Solution
from dsma.theory.states import States
from dsma.units import EV_PER_HARTREE

log = logging.getLogger(__name__)

SETTLED = 0.002 / EV_PER_HARTREE  # how far the upper half of the doubles may move a state
ROUGH = 1e-4  # hartree; a residual that leaves an error in the energy far below that
BYTES_PER_COUPLING = 20  # at the peak of assembling the sparse matrix, as measured on butadiene
BYTES_IN_BLOCKS = 12  # the same for dense blocks, with a copy of those of half the doubles
MANY_COUPLINGS = 5e6  # beyond which the blocks are large enough to be faster
FAST_DOUBLES = 1000  # with so many, a fast trajectory's selection starts
SMALL_MATRIX = 50  # megabytes, for which every budget has room


def find_dressed(
    molecule: Molecule,
    solver: Solver,
    doubles: Doubles,
    method: str,
    state_range: StateRange,
    irreps: Sequence[int] | None = None,
    size: int | None = None,
) -> States:
    """With ``size`` of these doubles, or 0 for all, if an earlier point has decided that."""
    irreps = irreps or range(len(molecule.orbitals.irrep_names))

    def guess() -> int:
        energies = _ranking(molecule, doubles, method)
        if METHODS[method].couples_ground:
            singles = [solver.explicit_blocks[irrep].tamm_dancoff.energies for irrep in irreps]
        else:
            solutions = solver.estimate(dict.fromkeys(irreps), MOST_STATES).values()
            singles = [solution.roots.energies for solution in solutions]
        levels = [energies[np.isin(doubles.irreps, irreps)], *singles]
        return int(1.1 * np.sum(np.concatenate(levels) < state_range.energy))

    states = partial(_lowest_states, molecule, solver, doubles, method, irreps, size)
    return find_within(state_range, molecule, states, guess)


def dress_with(
    molecule: Molecule, solver: Response, doubles: Doubles, method: str, count: int
) -> Blocks:
    """The matrices of just these doubles, for so many states."""
    log.info("dressing with %d doubles (%s)", len(doubles), method, extra={"phase": "dressing"})
    rules = METHODS[method]
    couplings = doubles.count_couplings() * (rules.doubles == "hamiltonian")
    many = couplings > MANY_COUPLINGS
    wanted = (BYTES_IN_BLOCKS if many else BYTES_PER_COUPLING) * couplings / 1e6
    fits = molecule.workspace.make_room(count, len(doubles), wanted) or wanted <= SMALL_MATRIX
    in_memory = Hamiltonian.doubles_blocks if many else Hamiltonian.doubles_matrix
    return method_blocks(molecule, solver, doubles, rules, in_memory if fits else _on_disk)


def _on_disk(hamiltonian: Hamiltonian, doubles: Doubles, damping: Damping) -> StoredMatrix:
    return StoredMatrix(hamiltonian.doubles_terms(doubles, damping), len(doubles))


def _is_selected(molecule: Molecule, doubles: Doubles) -> bool:
    return "selected-doubles" in molecule.approximations and len(doubles) > 2 * _least(molecule)


def _least(molecule: Molecule) -> int:
    return FAST_DOUBLES if molecule.fast else MIN_DOUBLES


def _lowest_states(
    molecule: Molecule,
    solver: Response,
    doubles: Doubles,
    method: str,
    irreps: Sequence[int],
    known: int | None,
    count: int,
) -> States:
    """The selection doubles their number until the upper half no longer moves a state."""
    if known == 0 or not (known or _is_selected(molecule, doubles)):
        return dress_with(molecule, solver, doubles, method, count).states(solver, count, irreps)
    energies, roots = _ranking(molecule, doubles, method), count + METHODS[method].couples_ground

    def estimated(blocks: Blocks, part: Array | bool = True) -> Array:
        rough = replace(blocks, whole=blocks.whole.roughly(0, ROUGH))
        return lowest_energies(rough.solutions(solver.estimate, count, irreps, part), roots)

    size, half = min(known or first_doubles(count, _least(molecule)), len(doubles)), None
    while True:
        kept = lowest(energies, size)
        blocks = dress_with(molecule, solver, doubles[kept], method, count)
        if known or (kept.all() and len(doubles) <= MAX_DOUBLES / 2):  # then none was cut off
            break
        if half is None or size == len(doubles):  # the last round may add fewer
            half = estimated(blocks, lowest(energies[kept], size // 2))
        whole = estimated(blocks)
        if len(half) == len(whole) and np.allclose(half, whole, rtol=0, atol=SETTLED):
            break
        if kept.all():
            raise ConvergenceError(
                f"these states still move with the last of {len(doubles):,} doubles, and the limit "
                f"is {MAX_DOUBLES:,}. Ask for fewer states, or use a smaller basis."
            )
        size, half = min(2 * size, len(doubles)), whole
        del blocks  # before the next ones are built
    return blocks.states(solver, count, irreps)


def _ranking(molecule: Molecule, doubles: Doubles, method: str) -> Array:
    if METHODS[method].screened:
        return own_energies(doubles, molecule.effective_repulsions)
    return doubles.energies


def lowest_energies(solutions: Mapping[int, Solution], count: int) -> Array:
    return np.sort(np.concatenate([roots.energies for _, roots in solutions.values()]))[:count]
