"""Comparing the orbitals of two geometries that are turned against each other."""

from math import factorial

import numpy as np
from scipy.linalg import polar
from scipy.special import lpmv

from dsma.theory.orbitals import Array


def best_rotation(moving: Array, fixed: Array) -> Array:
    """The proper rotation R for which ``moving @ R.T`` is nearest ``fixed`` (Kabsch).

    Where several are, as for a linear molecule, it is the smallest.
    """
    covariance = (fixed - fixed.mean(axis=0)).T @ (moving - moving.mean(axis=0))
    left, _, right = np.linalg.svd(covariance + 1e-6 * np.eye(3))
    return left * [1, 1, np.linalg.det(left @ right)] @ right


def rotate_orbitals(orbitals: Array, shells: Array, cartesian: bool, rotation: Array) -> Array:
    """Coefficients over orthonormal atomic functions, once the molecule is turned.

    ``shells`` holds each shell's angular momentum; its functions are in PySCF's order.
    """
    blocks = {int(n): _shell_rotation(int(n), cartesian, rotation) for n in np.unique(shells)}
    rows = np.split(orbitals, np.cumsum([len(blocks[n]) for n in shells])[:-1])
    return np.vstack([blocks[n] @ part for n, part in zip(shells, rows, strict=True)])


def _shell_rotation(degree: int, cartesian: bool, rotation: Array) -> Array:
    """D in f(R⁻¹r) = f(r) D, found from the functions' values in enough directions."""
    points = np.random.default_rng(0).normal(size=(4 * (degree + 1) ** 2, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    functions = _monomials if cartesian or degree < 2 else _harmonics
    matrix = np.linalg.lstsq(functions(degree, points), functions(degree, points @ rotation))[0]
    return polar(matrix)[0]  # Cartesian d functions are not orthonormal, so theirs is approximate


def _monomials(degree: int, points: Array) -> Array:
    powers = [(degree - n, n - z, z) for n in range(degree + 1) for z in range(n + 1)]
    return np.prod(points[:, None, :] ** np.array(powers), axis=2)


def _harmonics(degree: int, points: Array) -> Array:
    angle, columns = np.arctan2(points[:, 1], points[:, 0]), []
    for m in range(-degree, degree + 1):
        k = abs(m)
        norm = (-1) ** k * np.sqrt((1 + (k > 0)) * factorial(degree - k) / factorial(degree + k))
        wave = np.sin(k * angle) if m < 0 else np.cos(k * angle)
        columns.append(norm * lpmv(k, degree, points[:, 2]) * wave)
    return np.column_stack(columns)
