"""The solver of a spectrum's response: storing it, and going on from the store."""

import numpy as np

from dsma.storage.record import Record
from dsma.surface.adiabatic import Solver, new_solver
from dsma.systems.molecule import Molecule
from dsma.theory.orbitals import Array, Singles
from dsma.theory.singles.casida import Adiabatic
from dsma.theory.singles.matrix_free import MatrixFreeResponse
from dsma.theory.singles.response import singles_by_irrep


def add_solver(record: Record, solver: Solver) -> Record:
    """Each irrep's explicit block with its states, and the matrix-free solver's subspace."""
    for irrep, block in enumerate(solver.blocks):
        n, m = f"block_single_{irrep}", f"block_state_{irrep}"
        about = f"the block of singles that was diagonalised in irrep {irrep}"
        record.add(n, n, block.singles.flat, "1", f"{about}: places in (occupied, virtual)")
        record.add(f"block_energy_{irrep}", m, block.energies, "hartree", f"{about}: energies")
        vectors = [block.vectors, block.plus]
        record.add(f"block_{irrep}", f"block_kind {n} {m}", vectors, "1", f"{about}: G and X + Y")
    if isinstance(solver, MatrixFreeResponse):
        for irrep, space in enumerate(solver.spaces):
            dims = f"subspace_kind single_{irrep} direction_{irrep}"
            about = f"the subspace of irrep {irrep}, then A + B and A − B times it"
            columns = [space.basis, space.plus, space.minus]
            record.add(f"subspace_{irrep}", dims, columns, "a.u.", about)
    return record


def solver_of(record: Record, molecule: Molecule) -> Solver:
    """The solver that :func:`add_solver` stored."""
    molecule.choices.dense = "subspace_0" not in record
    solver = new_solver(molecule)
    everything = singles_by_irrep(molecule.orbitals)
    solver.blocks = [_block(record, irrep, singles) for irrep, singles in enumerate(everything)]
    if isinstance(solver, MatrixFreeResponse):
        solver.rows = [_rows(record, irrep, singles) for irrep, singles in enumerate(everything)]
        for irrep, space in enumerate(solver.spaces):
            space.extend(*record[f"subspace_{irrep}"])
    return solver


def _rows(record: Record, irrep: int, singles: Singles) -> Array:
    return np.flatnonzero(np.isin(singles.flat, record[f"block_single_{irrep}"]))


def _block(record: Record, irrep: int, singles: Singles) -> Adiabatic:
    (vectors, plus), energies = record[f"block_{irrep}"], record[f"block_energy_{irrep}"]
    minus = np.linalg.inv(plus).T  # (X + Y)·(X − Y) = 1
    return Adiabatic(singles[_rows(record, irrep, singles)], energies, vectors, plus, minus)
