"""The derivative of an integral over a grid, by its density matrices and by the nuclei."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from pyscf import dft, gto

from dsma import pyscf_private as private
from dsma.systems.grids.partition import Partition
from dsma.systems.grids.points import BasisOnGrid, Grid
from dsma.theory.orbitals import Array
from dsma.theory.parallel import in_threads

_VALUES = 120_000  # of all functions in a block: more would leave the processor's cache
_SECOND = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])  # their places among PySCF's values

Integrand = Callable[..., tuple[Array, Sequence[Array]]]
"""From each set's (matrix, variable, point) values, its own and its derivatives by those."""


class LowRank(NamedTuple):
    """The matrix vectors · diag(values) · vectorsᵀ."""

    values: Array
    vectors: Array

    def __matmul__(self, columns: Array) -> Array:
        return self.vectors @ (self.values[:, None] * (self.vectors.T @ columns))


class Densities(NamedTuple):
    """Symmetric matrices over one basis. The first ``wanted`` get their potentials."""

    mol: gto.Mole
    matrices: Sequence[Array | LowRank]
    variables: int
    wanted: int = 0


class Accuracy(NamedTuple):
    function: float  # a basis function's value that is negligible
    share: float  # a point's share of the integral that is


def integral_adjoint(
    grid: Grid, sets: Sequence[Densities], integrand: Integrand, accuracy: Accuracy
) -> tuple[Array, Array]:
    """The derivatives by the nuclei, and by the wanted matrices of the first set.

    The grid moves with its atoms. On a reduced grid they are right once projected on an irrep.
    """
    mol, wanted = sets[0].mol, sets[0].wanted
    bases, centres = [BasisOnGrid(s.mol, accuracy.function) for s in sets], mol.atom_coords()
    owners = [
        np.repeat(np.arange(mol.natm), np.diff(s.mol.aoslice_by_atom()[:, 2:])[:, 0]) for s in sets
    ]
    partition = Partition(mol, grid, accuracy.share)

    def add(totals: list[Array], block: Grid) -> None:
        gradient, torque, potentials = totals
        local = [
            _OnBlock(each, basis, block.points) for each, basis in zip(sets, bases, strict=True)
        ]
        values, fields = integrand(*(each.values for each in local))
        by_atoms, by_points = partition.adjoint(block, block.weights * values)
        gradient += by_atoms
        for each, own, atoms in zip(local, fields, owners, strict=True):
            shifts = each.adjoint(own * block.weights, potentials[: each.wanted])
            np.subtract.at(gradient, atoms[each.functions], shifts.sum(axis=2).T)
            by_points += shifts.sum(axis=1).T
        np.add.at(gradient, block.owners, by_points)
        torque += np.cross(block.points - centres[block.owners], by_points).sum(axis=0)

    def start() -> list[Array]:
        return [np.zeros((mol.natm, 3)), np.zeros(3), np.zeros((wanted, mol.nao, mol.nao))]

    shares = in_threads(add, grid.blocks(max(_VALUES // mol.nao, 256)), start)
    gradient, torque, halves = (np.sum(parts, axis=0) for parts in zip(*shares, strict=True))
    if grid.frame is not None:
        gradient += grid.frame.following_adjoint(centres, torque)
    return gradient, halves + halves.mT


def potential_integrand(numint: dft.numint.NumInt, xc: str, ground: bool) -> Integrand:
    """For the ground state's density and another: tr P v_xc, with E_xc if ``ground``."""

    def integrand(densities: Array) -> tuple[Array, list[Array]]:
        order, kind = len(densities), private.xc_kind(numint, xc)
        energy, potential, kernel = numint.eval_xc_eff(xc, densities[0], order, xctype=kind)[:3]
        values, fields = ground * energy * densities[0, 0], np.array([ground * potential] * order)
        if order > 1:
            values += np.sum(potential * densities[1], axis=0)
            fields[0] += np.einsum("xyg,yg->xg", kernel, densities[1])
            fields[1] = potential
        return values, [fields]

    return integrand


def kernel_integrand(
    numint: dft.numint.NumInt, xc: str, weights: Array, cutoff: float
) -> Integrand:
    """For the ground state's density and others: Σ weights[k, l] (k|f|l), with f's damping."""

    def integrand(densities: Array) -> tuple[Array, list[Array]]:
        ground, others = densities[0], densities[1:]
        kernel, third = numint.eval_xc_eff(xc, ground, 3, xctype=private.xc_kind(numint, xc))[2:4]
        partners, floor = np.tensordot(weights, others, 1), ground[0] ** 2 + cutoff**2 + 1e-150
        products, damping = np.einsum("kxg,kyg->xyg", others, partners), ground[0] ** 2 / floor
        values, fields = np.sum(kernel * products, axis=(0, 1)), np.empty_like(densities)
        fields[0] = damping * np.einsum("xyzg,yzg->xg", third, products)
        fields[0, 0] += values * 2 * ground[0] * cutoff**2 / floor**2
        fields[1:] = 2 * damping * np.einsum("xyg,kyg->kxg", kernel, partners)
        return damping * values, [fields]

    return integrand


class _OnBlock:
    def __init__(self, densities: Densities, basis: BasisOnGrid, points: Array) -> None:
        count, self.wanted = densities.variables, densities.wanted
        self.functions, self._chi = functions, chi = basis.at(points, 1 + (count > 1))
        self._matrices = [
            m._replace(vectors=m.vectors[functions])
            if isinstance(m, LowRank)
            else m[np.ix_(functions, functions)]
            for m in densities.matrices
        ]
        self._halves = np.array([matrix @ chi[0] for matrix in self._matrices])
        self.values = np.empty((len(self._halves), count, len(points)))
        self.values[:, :4] = np.einsum("xfg,mfg->mxg", chi[: min(count, 4)], self._halves)
        self.values[:, 1:4] *= 2
        if count == 5:
            self._slopes = np.array([matrix @ chi[1:4] for matrix in self._matrices])
            self.values[:, 4] = np.einsum("xfg,mxfg->mg", chi[1:4], self._slopes) / 2

    def adjoint(self, fields: Array, potentials: Array) -> Array:
        """The derivative by shifting each function's argument, as (xyz, function, point).

        Half of each potential is added to ``potentials``.
        """
        chi, count = self._chi, fields.shape[1]
        weighted = np.einsum("xfg,mxg->mfg", chi[: min(count, 4)], fields[:, :4])
        for potential, rows, own in zip(potentials, weighted, fields, strict=False):
            half = chi[0] @ (rows - own[0] / 2 * chi[0]).T
            if count == 5:
                half += np.tensordot(chi[1:4], own[4] / 4 * chi[1:4], ([0, 2], [0, 2]))
            potential[np.ix_(self.functions, self.functions)] += half
        if count == 1:
            return chi[1:4] * np.einsum("mg,mfg->fg", 2 * fields[:, 0], self._halves)
        shifts = chi[1:4] * sum(m @ w for m, w in zip(self._matrices, weighted, strict=True))
        bent = np.einsum("myg,mfg->yfg", fields[:, 1:4], self._halves)
        if count == 5:
            bent += np.einsum("mg,myfg->yfg", fields[:, 4] / 2, self._slopes)
        for shift, places in zip(shifts, _SECOND, strict=True):
            for place, part in zip(places, bent, strict=True):
                shift += chi[place] * part
        shifts *= 2
        return shifts
