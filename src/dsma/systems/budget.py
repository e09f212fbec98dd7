"""What a molecule's response needs in memory, and the solver that fits."""

import logging
from typing import Any

import numpy as np
from pyscf import df, dft, gto

from dsma.errors import ResourceError
from dsma.systems.basis import auxiliary_basis
from dsma.systems.molecule import Molecule, exchange_terms
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.singles.matrix_free import MatrixFreeResponse
from dsma.theory.singles.response import DenseResponse, Response

log = logging.getLogger(__name__)

MAX_FUNCTIONS = 1000
FEW_DOUBLES = 6000  # these take less memory than Python and PySCF themselves, and are not counted
BYTES_PER_COUPLING = 20  # at the peak of assembling the sparse matrix, as measured on butadiene
LARGEST_DENSE = 4000  # singles in one irrep; beyond, the matrix-free solver is the faster one


def integral_memory(mol: gto.Mole, xc: str, integrals: str, auxbasis: Any = None) -> float:
    """Megabytes for the integrals' factors and their screened copy, which every solver needs."""
    size = mol.nao
    sets = 1.5 + sum(bool(omega) for _, omega in exchange_terms(xc, dft.numint.NumInt()))
    if integrals == "exact":
        pairs = size * (size + 1) // 2
        return 8e-6 * (1.5 * pairs**2 + sets * size**2 * min(pairs, 20 * size))
    rank = df.make_auxmol(mol, auxbasis or auxiliary_basis(mol)).nao
    return 8e-6 * sets * size**2 * rank


def check_size(
    mol: gto.Mole, xc: str, integrals: str, memory_mb: float, auxbasis: Any = None
) -> float:
    """Refuse what cannot fit, before any SCF; return the megabytes left for the solver."""
    if mol.nao > MAX_FUNCTIONS:
        raise ResourceError(
            f"this molecule has {mol.nao} basis functions, and the size limit is {MAX_FUNCTIONS}. "
            "Use a smaller basis or molecule."
        )
    needed = integral_memory(mol, xc, integrals, auxbasis)
    if needed > memory_mb:
        remedy = "fitted integrals" if integrals == "exact" else "a smaller basis"
        raise ResourceError(
            f"the {integrals} integrals of {mol.nao} basis functions need {np.ceil(needed):.0f} "
            f"MB, and the memory budget is {memory_mb:.0f} MB. Raise the budget, or use {remedy}."
        )
    return memory_mb - needed


def check_doubles(molecule: Molecule, doubles: Doubles, method: str) -> None:
    """Refuse a matrix between the doubles that would not fit beside the integrals."""
    if method in ("dsmas", "dsmaa") or len(doubles) <= FEW_DOUBLES:
        return
    if (needed := BYTES_PER_COUPLING * doubles.count_couplings() / 1e6) > _room(molecule):
        raise ResourceError(
            f"the {len(doubles):,} doubles of these states need {needed:.0f} MB more than the "
            f"integrals, and the memory budget is {molecule.memory_mb:.0f} MB in all. Raise the "
            "budget, or ask for fewer states."
        )


def choose_response(molecule: Molecule) -> Response:
    """The dense solver where it fits in the budget and is quick; otherwise the matrix-free one."""
    room = _room(molecule)
    sizes = np.bincount(molecule.orbitals.singles().irreps)
    dense = DenseResponse.memory(molecule.orbitals) <= room and sizes.max() <= LARGEST_DENSE
    log.info("%d singles: %s solver", sizes.sum(), "dense" if dense else "matrix-free")
    return DenseResponse(molecule) if dense else MatrixFreeResponse(molecule)


def _room(molecule: Molecule) -> float:
    auxbasis = molecule.auxbasis if molecule.integrals == "fitted" else None
    return check_size(molecule.mol, molecule.xc, molecule.integrals, molecule.memory_mb, auxbasis)
