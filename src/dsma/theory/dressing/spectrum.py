"""Many singles dressed with many doubles: each method's matrices, and their lowest states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.hamiltonian import Damping, Hamiltonian
from dsma.theory.doubles.selection import lowest
from dsma.theory.dressing.matrices import Corner, Dressing, Matrix
from dsma.theory.dressing.methods import Method
from dsma.theory.orbitals import Array
from dsma.theory.singles.response import Problem, Response, Solution
from dsma.theory.states import States
from dsma.theory.system import LocalSystem
from dsma.theory.window import gaussian, window

_TRIPLETS = 400  # the lowest singles, among which the lowest triplet is sought

_KOHN_SHAM = Corner(
    matrix=lambda singles: sparse.diags_array(singles.energies),
    product=lambda singles, vectors: singles.energies[:, None] * vectors,
)


@dataclass(frozen=True)
class Blocks:
    """V, E and D of a method, for all irreps."""

    doubles: Doubles
    whole: Dressing
    triplet: float = np.nan  # the lowest exciton under U

    def problem(self, irreps: Sequence[int], kept: Array | bool = True) -> dict[int, Dressing]:
        v, e, problem = self.whole.couplings, self.whole.doubles, {}
        for irrep in irreps:
            members = np.flatnonzero((self.doubles.irreps == irrep) & kept)
            own = e[members][:, members] if sparse.issparse(e) else e.among(members)
            g = self.whole.reference
            g = g[members] if g is not None and irrep == 0 else None
            problem[irrep] = replace(self.whole, couplings=v[:, members], doubles=own, reference=g)
        return problem

    def solutions(
        self,
        solve: Callable[[Problem, int], dict[int, Solution]],
        count: int,
        irreps: Sequence[int],
        kept: Array | bool = True,
    ) -> dict[int, Solution]:
        """Roots for ``count`` excited states of these irreps, and for any ground state too.

        That is the lowest root of all, whatever its irrep.
        """
        coupled = self.whole.couples_ground
        found = solve(self.problem(irreps, kept), count + coupled)
        others = [k for k in range(len(self.doubles.orbitals.irrep_names)) if k not in irreps]
        if coupled and others:
            every = found | solve(self.problem(others, kept), 1)
            irrep = min(every, key=lambda k: every[k].roots.energies.min(initial=np.inf))
            found.setdefault(irrep, every[irrep]._replace(roots=every[irrep].roots.lowest()))
        return found

    def states(self, response: Response, count: int, irreps: Sequence[int]) -> States:
        """The ground state, and the ``count`` lowest excited states of these irreps."""
        states = States.lowest(self.solutions(response.solve, count, irreps), self.doubles, count)
        return replace(states, lowest_triplet=self.triplet)


def method_blocks(
    system: LocalSystem,
    response: Response,
    doubles: Doubles,
    method: Method,
    matrix_of: Callable[[Hamiltonian, Doubles, Damping], Matrix] = Hamiltonian.doubles_matrix,
) -> Blocks:
    widths = doubles.gaps if method.screened else system.orbitals.gap
    build = Hamiltonian.effective if method.screened else Hamiltonian.exact
    near = system.reference_damping if method.couples_ground else None
    reach = near.widths(doubles.energies, doubles.gaps) if near else widths
    hamiltonian = build(system, doubles, reach)
    damping = gaussian if method.screened else partial(window, width=widths)
    if method.doubles == "hamiltonian":
        matrix = matrix_of(hamiltonian, doubles, damping)
    elif method.doubles == "kohn-sham":
        matrix = _diagonal(doubles.energies)
    else:
        matrix = _diagonal(_adiabatic_sums(response, doubles))
    corner = _KOHN_SHAM if method.singles == "kohn-sham" else None
    if method.singles == "hamiltonian":
        among_singles = Hamiltonian.of_singles(system)
        corner = Corner(among_singles.singles_matrix, among_singles.singles_product)
    couplings = hamiltonian.couplings(doubles, widths, near)
    g = hamiltonian.reference_couplings(doubles, near) if near else None
    whole = Dressing(couplings, matrix, corner, method.singles == "tamm-dancoff", bool(near), g)
    triplet = _lowest_triplet(hamiltonian, doubles) if method.screened else np.nan
    return Blocks(doubles, whole, triplet)


def _lowest_triplet(hamiltonian: Hamiltonian, doubles: Doubles) -> float:
    singles, own = doubles.orbitals.singles(), [doubles.i, doubles.j, doubles.a, doubles.b]
    singles = singles[np.isin(singles.i, own) & np.isin(singles.a, own)]
    matrix = hamiltonian.triplets_matrix(singles[lowest(singles.energies, _TRIPLETS)])
    return float(np.linalg.eigvalsh(matrix)[0])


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
