"""Two-electron integrals from their factors L, as matrices over singles or as products."""

import numpy as np

from dsma.theory.orbitals import Array, Singles


def coulomb_matrix(factors: Array, singles: Singles) -> Array:
    """(ia|jb)."""
    rows = factors[singles.i, singles.a]
    return rows @ rows.T


def exchange_matrix(factors: Array, singles: Singles, *, swapped: bool = False) -> Array:
    """(ij|ab), or (ib|ja) if ``swapped``; one matrix product for each pair of symmetry blocks."""
    hole_irreps = singles.orbitals.irreps[singles.i]
    groups = []
    for irrep in np.unique(hole_irreps):
        members = np.flatnonzero(hole_irreps == irrep)
        holes, i = np.unique(singles.i[members], return_inverse=True)
        particles, a = np.unique(singles.a[members], return_inverse=True)
        groups.append((members, holes, particles, i * len(particles) + a))

    matrix = np.empty((len(singles), len(singles)))
    for n, (rows, occ_i, vir_a, ia) in enumerate(groups):
        for columns, occ_j, vir_b, jb in groups[: n + 1]:
            if swapped:
                block = _block(factors, occ_i, vir_b, occ_j, vir_a).transpose(0, 3, 2, 1)
            else:
                block = _block(factors, occ_i, occ_j, vir_a, vir_b).transpose(0, 2, 1, 3)
            block = block.reshape(len(occ_i) * len(vir_a), -1)[np.ix_(ia, jb)]
            matrix[np.ix_(rows, columns)] = block
            if columns is not rows:
                matrix[np.ix_(columns, rows)] = block.T
    return matrix


def pair_matrices(factors: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """(pr|qs) and (ps|qr) between the orbital pairs (p, q) and (r, s) of one list."""
    firsts, r = np.unique(first, return_inverse=True)
    seconds, s = np.unique(second, return_inverse=True)
    direct, swapped = np.empty((2, len(first), len(first)))
    for p in firsts:
        rows = np.flatnonzero(first == p)
        direct[rows] = _block(factors, p[None], firsts, second[rows], seconds)[0, r, :, s].T
        swapped[rows] = _block(factors, p[None], seconds, second[rows], firsts)[0, s, :, r].T
    return direct, swapped


def coulomb_product(factors: Array, singles: Singles, vectors: Array) -> Array:
    """(ia|jb) times the columns of ``vectors``."""
    rows = factors[singles.i, singles.a]
    return rows @ (rows.T @ vectors)


def exchange_product(
    factors: Array, singles: Singles, vectors: Array, *, swapped: bool = False
) -> Array:
    """(ij|ab), or (ib|ja) if ``swapped``, times the columns of ``vectors``."""
    nocc, rank = singles.orbitals.nocc, factors.shape[2]
    wide = factors.reshape(len(factors), -1)
    amplitudes = singles.scatter(vectors)
    for x in amplitudes:
        if swapped:
            x[:] = (x @ factors[:nocc, nocc:]).reshape(nocc, -1) @ wide[nocc:, : nocc * rank].T
        else:
            x[:] = (x.T @ factors[:nocc, :nocc]).reshape(nocc, -1) @ wide[nocc:, nocc * rank :].T
    return singles.gather(amplitudes)


def coulomb_potential(factors: Array, density: Array) -> Array:
    """J_pq = (pq|rs) D_rs."""
    return factors @ np.tensordot(density, factors, 2)


def exchange_potential(factors: Array, density: Array, columns: int) -> Array:
    """The first ``columns`` columns of K_pq = (pr|sq) D_rs."""
    wide = factors.reshape(len(factors), -1)
    step = 32  # bounds the intermediate, which would otherwise be as large as the factors
    halves = (density @ factors[q : min(q + step, columns)] for q in range(0, columns, step))
    return np.hstack([wide @ half.reshape(len(half), -1).T for half in halves])


def _block(factors: Array, p: Array, q: Array, r: Array, s: Array) -> Array:
    """(pq|rs) over the product of four lists of orbitals."""
    left = factors[np.ix_(p, q)].reshape(len(p) * len(q), -1)
    block = np.empty((len(p), len(q), len(r), len(s)))
    step = max(1, 2048 // len(s))  # the right-hand factors are gathered a slab at a time
    for start in range(0, len(r), step):
        slab = r[start : start + step]
        right = factors[np.ix_(slab, s)].reshape(len(slab) * len(s), -1)
        block[:, :, start : start + step] = (left @ right.T).reshape(len(p), len(q), -1, len(s))
    return block
