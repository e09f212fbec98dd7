"""The slopes of H between states: gradients, and the numerators of derivative couplings."""

import logging
from collections.abc import Sequence

import numpy as np
from pyscf.grad import rhf

from dsma.surface.forces.adjoint import Adjoint
from dsma.surface.forces.operators import Operators
from dsma.systems.integrals.atomic import count_pairs
from dsma.systems.integrals.derivatives.centres import core_gradients, two_centre_gradients
from dsma.systems.molecule import Molecule
from dsma.theory.orbitals import Array
from dsma.theory.parallel import slices
from dsma.theory.singles.response import Response
from dsma.theory.states import States

log = logging.getLogger(__name__)

MOST_SHARED = 12  # pairs that share the integrals' derivatives; more would gain little


def slopes(
    molecule: Molecule, solved: tuple[Response, States] | None, pairs: Sequence[tuple[int, int]]
) -> Array:
    """ψ_Iᵀ ∇H ψ_J as (pair, atom, xyz), plus the ground state's gradient where I = J."""
    operators, result = Operators(molecule), np.zeros((len(pairs), molecule.mol.natm, 3))
    if molecule.mol.natm == 1:
        return result
    each = 16e-6 * count_pairs(molecule.mol) * molecule.fit.auxmol.nao
    together = int(np.clip(molecule.workspace.budget.room() / each, 1, MOST_SHARED))
    for batch in slices(len(pairs), together):
        adjoints = []
        for first, second in pairs[batch]:
            what = f"forces of state {first}" if first == second else f"coupling {first}, {second}"
            log.info("%s", what)
            adjoints.append(adjoint := Adjoint(operators))
            if first and solved:
                adjoint.add_states(*solved, [first - 1, second - 1])
            adjoint.add_scf(ground=first == second)
        result[batch] = _contracted(operators, adjoints)
    return result + np.multiply.outer([m == n for m, n in pairs], _of_nuclei(molecule))


def _contracted(operators: Operators, adjoints: list[Adjoint]) -> Array:
    log.info("differentiating the integrals")
    gradients = np.array([adjoint.gradient for adjoint in adjoints])
    gradients += core_gradients(operators.molecule.scf, np.array([a.density for a in adjoints]))
    overlaps = np.array([adjoint.overlap for adjoint in adjoints])
    gradients += two_centre_gradients(operators.mol, "int1e_ipovlp", overlaps)
    for repulsion in dict.fromkeys(each for adjoint in adjoints for each in adjoint.terms):
        gradients += repulsion.gradients([adjoint.terms[repulsion] for adjoint in adjoints])
    pairs = zip(gradients, adjoints, strict=True)
    return np.array([operators.projected(gradient, adjoint.irrep) for gradient, adjoint in pairs])


def _of_nuclei(molecule: Molecule) -> Array:
    """Their repulsion, and any correction that a user's SCF adds to the energy."""
    mf, gradient = molecule.scf, rhf.grad_nuc(molecule.mol)
    if mf.do_disp():
        gradient += rhf.Gradients(mf).get_dispersion()
    if mf.do_gcp():
        gradient += rhf.Gradients(mf).get_gcp()
    return gradient
