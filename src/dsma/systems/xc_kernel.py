"""The semilocal exchange–correlation kernel and its derivative, integrated on a grid."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from pyscf import dft, gto

from dsma.systems.grid import response_grid
from dsma.theory.orbitals import Array, Orbitals, Singles

BLOCK = 1024  # grid points at a time, so that a block's orbitals stay in the processor's cache
FINE_LEVEL = 3  # PySCF's default grid; third derivatives need it too
SMALL = 400  # singles


class _Block(NamedTuple):
    orbitals: Array  # (value and gradient, orbital, point)
    kernel: Array  # an index for each derivative, over n, ∇n and τ, then the point; weights in


class GridKernel:
    """Derivatives by the total density, damped by n²/(n² + n_c²) where that density dies out.

    Undamped, a GGA's kernels blow up in the tail and their integrals never converge with the grid.
    """

    def __init__(
        self,
        mol: gto.Mole,
        numint: dft.numint.NumInt,
        xc: str,
        *,
        orbitals: Orbitals,
        coefficients: Array,
        group: str,
        level: int | None,
        density_cutoff: float,
        cache_mb: float,
    ) -> None:
        self._mol, self._numint, self._xc = mol, numint, xc
        self._orbitals, self._coefficients, self._group = orbitals, coefficients, group
        self._cutoff, self._cache_mb = density_cutoff, cache_mb
        self._kind = numint._xc_type(xc)
        self._variables = {"HF": 0, "LDA": 1, "GGA": 4, "MGGA": 5}[self._kind]
        # The coarse grid would save a small system nothing, and meta-GGAs oscillate too much.
        small = orbitals.nocc * orbitals.nvir <= SMALL
        self._level = FINE_LEVEL if level is None and (small or self._kind == "MGGA") else level
        self._cached: list[_Block] | None = None

    def matrices(self, blocks: Sequence[Singles]) -> list[Array]:
        matrices = [np.zeros((len(singles), len(singles))) for singles in blocks]
        for block in self._blocks(2):
            # At each point the kernel is a small symmetric matrix. Along its eigenvectors the
            # integral is a difference of two Gram matrices, which cost half a general product.
            strengths, directions = np.linalg.eigh(block.kernel.transpose(2, 0, 1))
            for sign in (1, -1):
                points, modes = np.nonzero(sign * strengths > 1e-30)
                mix = directions[points, :, modes].T * np.sqrt(sign * strengths[points, modes])
                values = block.orbitals[:, :, points]
                for matrix, pairs in zip(matrices, _products(values, mix, blocks), strict=True):
                    (np.add if sign > 0 else np.subtract)(matrix, pairs @ pairs.T, out=matrix)
        return matrices

    def apply(self, singles: Singles, vectors: Array) -> Array:
        nocc, amplitudes = self._orbitals.nocc, singles.scatter(vectors)
        products = np.zeros_like(amplitudes)
        for block in self._kept_blocks():
            occupied, virtual = block.orbitals[:, :nocc], block.orbitals[:, nocc:]
            for part in _slices(len(amplitudes), 16):
                densities = self._densities(amplitudes[part], occupied, virtual)
                fields = np.einsum("xyg,kyg->kxg", block.kernel, densities)
                products[part] += _integrate(fields, occupied, virtual)
        return singles.gather(products)

    def potentials(self, densities: Array, irreps: Array) -> Array:
        potentials = np.zeros_like(densities)
        for block in self._kept_blocks():
            values = block.orbitals
            for part in _slices(len(densities), 4):
                fields = self._densities(densities[part], values, values)
                fields = np.einsum("xyg,kyg->kxg", block.kernel, fields)
                potentials[part] += _integrate(fields, values, values)
        return potentials * self._allowed(irreps)

    def second_order(self, densities: Array, irreps: Array, pairs: Array) -> Array:
        nocc = self._orbitals.nocc
        amplitudes = densities[:, :nocc, nocc:] + densities[:, nocc:, :nocc].mT
        integrals = np.zeros((len(pairs), *amplitudes.shape[1:]))
        for block in self._blocks(3):
            occupied, virtual = block.orbitals[:, :nocc], block.orbitals[:, nocc:]
            fields = self._densities(amplitudes, occupied, virtual)
            once = np.einsum("xyzg,kzg->kxyg", block.kernel, fields)
            twice = np.einsum("kxyg,kyg->kxg", once[pairs[:, 0]], fields[pairs[:, 1]])
            integrals += _integrate(twice, occupied, virtual)
        allowed = self._allowed(irreps[pairs[:, 0]] ^ irreps[pairs[:, 1]])
        return integrals * allowed[:, :nocc, nocc:]

    def _allowed(self, irreps: Array) -> Array:
        """The elements of each irrep; the reduced grid does not cancel the others."""
        own = self._orbitals.irreps
        return (own[:, None] ^ own) == irreps[:, None, None]

    def _kept_blocks(self) -> Iterable[_Block]:
        """The second-derivative blocks, held for the next call if they fit."""
        if self._cached is None:
            blocks, size = [], 0
            for block in self._blocks(2):
                blocks.append(block)
                size += block.orbitals.nbytes
                if size > 1e6 * self._cache_mb:
                    self._cache_mb = 0
                    return self._blocks(2)
            self._cached = blocks
        return self._cached

    def _blocks(self, derivative: int) -> Iterator[_Block]:
        if not self._variables:
            return
        level = FINE_LEVEL if self._level is None and derivative == 3 else self._level
        points, weights = response_grid(self._mol, level, self._group)
        nocc = self._orbitals.nocc
        # PySCF and NumPy have separate thread pools, so each gets a long turn at a time.
        for batch in _slices(len(points), 8 * BLOCK):
            basis = self._numint.eval_ao(self._mol, points[batch], deriv=int(self._variables > 1))
            values = self._coefficients.T @ basis.reshape(-1, *basis.shape[-2:]).mT
            ground = self._densities(2 * np.eye(nocc)[None], values[:, :nocc], values[:, :nocc])[0]
            kernel = self._numint.eval_xc_eff(self._xc, ground, derivative, xctype=self._kind)
            square = ground[0] ** 2
            damping = square / (square + self._cutoff**2 + 1e-300)
            kernel = kernel[derivative] * (weights[batch] * damping)
            for part in _slices(len(square), BLOCK):
                yield _Block(np.ascontiguousarray(values[..., part]), kernel[..., part])

    def _densities(self, matrices: Array, left: Array, right: Array) -> Array:
        """n, ∇n and τ of Σ D_lr φ_l φ_r for each matrix D, as (matrix, variable, point)."""
        count, points = len(matrices), left.shape[2]
        half = (matrices.reshape(-1, matrices.shape[2]) @ right).reshape(
            len(left), count, -1, points
        )
        densities = np.empty((count, self._variables, points))
        densities[:, : len(left)] = np.einsum("xlg,klg->kxg", left, half[0])
        if len(left) > 1:
            densities[:, 1:4] += np.einsum("lg,xklg->kxg", left[0], half[1:])
        if self._variables == 5:
            densities[:, 4] = np.einsum("xlg,xklg->kg", left[1:], half[1:]) / 2
        return densities


def _integrate(fields: Array, left: Array, right: Array) -> Array:
    """Matrix elements between two sets of orbitals of potentials conjugate to n, ∇n and τ."""
    count, points = len(fields), left.shape[2]
    weighted = np.einsum("kxg,xlg->klg", fields[:, : len(left)], left)
    total = weighted.reshape(-1, points) @ right[0].T
    for axis in range(1, len(left)):
        np.multiply(fields[:, axis, None], left[0], out=weighted)
        if fields.shape[1] == 5:
            weighted += fields[:, 4, None] / 2 * left[axis]
        total += weighted.reshape(-1, points) @ right[axis].T
    return total.reshape(count, left.shape[1], -1)


def _products(values: Array, mix: Array, blocks: Sequence[Singles]) -> Iterator[Array]:
    """For each list of singles, the combination ``mix`` of n, ∇n and τ of every φ_i φ_a."""
    derived = np.einsum("xg,xpg->pg", mix[: len(values)], values) - mix[0] / 2 * values[0]
    left, right = [derived, values[0]], [values[0], derived]
    if len(mix) == 5:
        left += list(mix[4] / 2 * values[1:])
        right += list(values[1:])
    for singles in blocks:
        pairs = np.empty((len(singles), mix.shape[1]))
        for i in np.unique(singles.i):
            rows = np.flatnonzero(singles.i == i)
            particles = singles.a[rows]
            total = right[0][particles] * left[0][i]
            for hole, particle in zip(left[1:], right[1:], strict=True):
                total += particle[particles] * hole[i]
            pairs[rows] = total
        yield pairs


def _slices(length: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, length, step))
