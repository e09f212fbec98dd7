"""Many singles dressed with many doubles: each method's matrices."""

import logging
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.hamiltonian import Hamiltonian
from dsma.theory.doubles.screening import screened_hamiltonian
from dsma.theory.dressing.matrices import Corner, Dressing
from dsma.theory.orbitals import Array
from dsma.theory.singles.response import Response
from dsma.theory.states import States
from dsma.theory.system import System

log = logging.getLogger(__name__)

_KOHN_SHAM = Corner(
    matrix=lambda singles: sparse.diags_array(singles.energies),
    product=lambda singles, vectors: singles.energies[:, None] * vectors,
)


def dressed_states(
    system: System,
    response: Response,
    doubles: Doubles,
    method: str,
    count: int,
    irreps: Sequence[int] | None = None,
) -> States:
    """The ``count`` lowest states of a dressed method, in all irreps or in the given ones."""
    log.info("dressing with %d doubles (%s)", len(doubles), method)
    couplings, matrix, corner = _blocks(system, response, doubles, method)
    problem = {}
    for irrep in irreps or range(len(system.orbitals.irrep_names)):
        members = np.flatnonzero(doubles.irreps == irrep)
        problem[irrep] = Dressing(couplings[:, members], matrix[members][:, members], corner)
    return States.lowest(response.solve(problem, count), doubles, count)


def _blocks(
    system: System, response: Response, doubles: Doubles, method: str
) -> tuple[sparse.csr_array, sparse.csr_array, Corner | None]:
    """V, E and D of a method."""
    orbitals, width = system.orbitals, system.orbitals.gap
    if method == "screened":
        reach = orbitals.energies[orbitals.nocc - 1] + doubles.energies.max(initial=0) + width
        size = int(np.searchsorted(orbitals.energies, reach, "right"))
        hamiltonian = screened_hamiltonian(system, size)
    else:
        hamiltonian = Hamiltonian.exact(system)
    couplings = hamiltonian.couplings(doubles, width)
    if method == "screened":
        return couplings, hamiltonian.doubles_matrix(doubles, width), None
    if method == "dsma0":
        corner = Corner(hamiltonian.singles_matrix, hamiltonian.singles_product)
        return couplings, hamiltonian.doubles_matrix(doubles, width), corner
    if method == "dsmas":
        return couplings, _diagonal(doubles.energies), _KOHN_SHAM
    return couplings, _diagonal(_adiabatic_sums(response, doubles)), None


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
