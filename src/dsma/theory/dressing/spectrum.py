"""Many singles dressed with many doubles: each method's matrices, and as many doubles as matter."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from dsma.errors import ConvergenceError
from dsma.systems.resources.stored import StoredMatrix
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.hamiltonian import Hamiltonian
from dsma.theory.doubles.selection import (
    MAX_DOUBLES,
    MIN_DOUBLES,
    first_doubles,
    lowest,
    own_energies,
)
from dsma.theory.dressing.matrices import Corner, Dressing
from dsma.theory.dressing.methods import METHODS, Method
from dsma.theory.orbitals import Array
from dsma.theory.singles.response import Response
from dsma.theory.states import States
from dsma.theory.system import LocalSystem
from dsma.theory.window import gaussian, window
from dsma.units import EV_PER_HARTREE

log = logging.getLogger(__name__)

SETTLED = 0.002 / EV_PER_HARTREE  # how far the upper half of the doubles may move a state
BYTES_PER_COUPLING = 20  # at the peak of assembling the sparse matrix, as measured on butadiene
SMALL_MATRIX = 50  # megabytes, for which every budget has room
_TRIPLETS = 400  # the lowest singles, among which the lowest triplet is sought

_KOHN_SHAM = Corner(
    matrix=lambda singles: sparse.diags_array(singles.energies),
    product=lambda singles, vectors: singles.energies[:, None] * vectors,
)


@dataclass(frozen=True)
class _Blocks:
    """V, E and D of a method, for all irreps."""

    doubles: Doubles
    whole: Dressing
    triplet: float = np.nan  # the lowest exciton under U

    def problem(self, irreps: Sequence[int], kept: Array | bool = True) -> dict[int, Dressing]:
        v, e, problem = self.whole.couplings, self.whole.doubles, {}
        for irrep in irreps:
            members = np.flatnonzero((self.doubles.irreps == irrep) & kept)
            own = e.among(members) if isinstance(e, StoredMatrix) else e[members][:, members]
            problem[irrep] = replace(self.whole, couplings=v[:, members], doubles=own)
        return problem


def dressed_states(
    system: LocalSystem,
    response: Response,
    doubles: Doubles,
    method: str,
    count: int,
    irreps: Sequence[int] | None = None,
    *,
    select: bool = False,
    make_room: Callable[[int, int, float], bool] = lambda *_: True,
) -> States:
    """The ``count`` lowest states of a dressed method, in all irreps or in the given ones.

    With ``select``, doubles are taken in the order of their energies, and their number is doubled
    until the upper half of them no longer moves a state. ``make_room`` is told the numbers of
    states and doubles, and says whether so many megabytes for the doubles' matrix fit too.
    """
    irreps, rules = irreps or range(len(system.orbitals.irrep_names)), METHODS[method]
    energies = doubles.energies
    select = select and len(doubles) > 2 * MIN_DOUBLES
    if select and rules.screened:
        energies = own_energies(doubles, system.effective_repulsions)
    may_be_cut = select and len(doubles) > MAX_DOUBLES / 2

    def settled_blocks(size: int) -> _Blocks | None:
        kept = lowest(energies, size)
        log.info("dressing with %d doubles (%s)", kept.sum(), method, extra={"phase": "dressing"})
        wanted = _matrix_memory(doubles[kept], rules)
        on_disk = not make_room(count, int(kept.sum()), wanted) and wanted > SMALL_MATRIX
        blocks = _blocks(system, response, doubles[kept], rules, on_disk)
        if kept.all() and not may_be_cut:
            return blocks
        half, whole = (
            _estimates(response, blocks.problem(irreps, part), count)
            for part in (lowest(energies[kept], size // 2), True)
        )
        if len(half) == len(whole) and np.allclose(half, whole, rtol=0, atol=SETTLED):
            return blocks
        if kept.all():
            raise ConvergenceError(
                f"these states still move with the last of {len(doubles):,} doubles, and the limit "
                f"is {MAX_DOUBLES:,}. Ask for fewer states, or use a smaller basis."
            )
        return None

    size = first_doubles(count) if select else len(doubles)
    while not (blocks := settled_blocks(min(size, len(doubles)))):
        size *= 2
    states = States.lowest(response.solve(blocks.problem(irreps), count), blocks.doubles, count)
    return replace(states, lowest_triplet=blocks.triplet)


def _estimates(response: Response, problem: dict[int, Dressing], count: int) -> Array:
    solutions = response.estimate(problem, count).values()
    return np.sort(np.concatenate([roots.energies for _, roots in solutions]))[:count]


def _blocks(
    system: LocalSystem, response: Response, doubles: Doubles, method: Method, on_disk: bool
) -> _Blocks:
    widths = doubles.gaps if method.screened else system.orbitals.gap
    build = Hamiltonian.effective if method.screened else Hamiltonian.exact
    hamiltonian = build(system, doubles, widths)
    damping = gaussian if method.screened else partial(window, width=widths)
    if on_disk:
        matrix = hamiltonian.stored_doubles_matrix(doubles, damping)
    elif method.doubles == "hamiltonian":
        matrix = hamiltonian.doubles_matrix(doubles, damping)
    elif method.doubles == "kohn-sham":
        matrix = _diagonal(doubles.energies)
    else:
        matrix = _diagonal(_adiabatic_sums(response, doubles))
    corner = _KOHN_SHAM if method.singles == "kohn-sham" else None
    if method.singles == "hamiltonian":
        among_singles = Hamiltonian.of_singles(system)
        corner = Corner(among_singles.singles_matrix, among_singles.singles_product)
    couplings = hamiltonian.couplings(doubles, widths)
    whole = Dressing(couplings, matrix, corner, method.singles == "tamm-dancoff")
    triplet = _lowest_triplet(hamiltonian, doubles) if method.screened else np.nan
    return _Blocks(doubles, whole, triplet)


def _lowest_triplet(hamiltonian: Hamiltonian, doubles: Doubles) -> float:
    singles, own = doubles.orbitals.singles(), [doubles.i, doubles.j, doubles.a, doubles.b]
    singles = singles[np.isin(singles.i, own) & np.isin(singles.a, own)]
    matrix = hamiltonian.triplets_matrix(singles[lowest(singles.energies, _TRIPLETS)])
    return float(np.linalg.eigvalsh(matrix)[0])


def _matrix_memory(doubles: Doubles, method: Method) -> float:
    return BYTES_PER_COUPLING * doubles.count_couplings() / 1e6 * (method.doubles == "hamiltonian")


def _adiabatic_sums(response: Response, doubles: Doubles) -> Array:
    """Ω_s1 + Ω_s2: the mean over both pairings, of diagonal elements averaged over shells."""
    orbitals, view, shell = doubles.orbitals, doubles.pairings, doubles.orbitals.shells
    everything = orbitals.singles()
    keys = shell[everything.i] * orbitals.size + shell[everything.a]
    needed, which = np.unique(shell[view.i] * orbitals.size + shell[view.a], return_inverse=True)
    members = np.isin(keys, needed)
    groups = np.searchsorted(needed, keys[members])
    squares = np.bincount(groups, response.diagonal(everything[members])) / np.bincount(groups)
    return np.bincount(view.double, np.sqrt(squares)[which], len(doubles)) / 2


def _diagonal(values: Array) -> sparse.csr_array:
    index = np.arange(len(values))
    return sparse.csr_array((values, (index, index)), shape=(len(values), len(values)))
