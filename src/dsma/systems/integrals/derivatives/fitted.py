"""Density fitting's derivative: first by the factors L = (μν|P) R⁻ᵀ, then by the nuclei."""

import numpy as np
from numpy.typing import DTypeLike

from dsma import pyscf_private as private
from dsma.systems.integrals.atomic import Fit
from dsma.systems.integrals.contraction import half_transformer
from dsma.systems.integrals.derivatives.centres import (
    by_atom,
    three_centre_gradients,
    two_centre_gradients,
)
from dsma.systems.integrals.derivatives.terms import OverOrbitals, Terms
from dsma.systems.integrals.packed import Packed
from dsma.theory.orbitals import Array
from dsma.theory.parallel import for_each, threaded_sum


class FittedRepulsion:
    """``images`` says how many atoms each stands for: 0 for one that symmetry makes of another."""

    def __init__(self, fit: Fit, occupied: Array, images: Array, dtype: DTypeLike) -> None:
        self.fit, self._factors, self._images = fit, fit.factors, images
        self._occupied, self._dtype = occupied.astype(dtype), dtype
        self._half = half_transformer(fit.factors, self._occupied)

    def fitted(self, densities: Array) -> Array:
        """D_μν L[μ, ν] for each D."""
        packed, rows = self._packed(densities), slice(0, self._factors.length)
        return np.hstack([packed @ self._factors.read(n, rows) for n in range(len(self._factors))])

    def unfitted(self, vectors: Array) -> Array:
        """L[μ, ν] · y for each y."""
        factors, (mu, nu) = self._factors, self._factors.pairs
        matrices, rows = np.zeros((len(vectors), factors.size, factors.size)), slice(0, len(mu))
        parts = (vectors[:, p] @ factors.read(n, rows).T for n, p in enumerate(factors.parts))
        matrices[:, mu, nu] = matrices[:, nu, mu] = sum(parts)
        return matrices

    def potentials(self, particles: Array, *, exchange: bool) -> tuple[Array, Array]:
        coulomb = self.unfitted(self.fitted(self._occupied @ particles.mT))
        halves = [half_transformer(self._factors, x.astype(self._dtype)) for x in particles]

        def add(totals: Array, n: int) -> None:
            left = self._half(n).reshape(self._factors.size, -1)
            for total, half in zip(totals, halves, strict=True):
                total += left @ half(n).reshape(left.shape).T

        slabs = range(len(self._factors) * exchange)
        return coulomb, threaded_sum(add, slabs, lambda: np.zeros_like(coulomb))

    def on_occupied(self, density: Array, coulomb: float, exchange: float) -> Array:
        def add(total: Array, n: int) -> None:
            total += self._whole(n) @ _times(density.astype(self._dtype), self._half(n)).mT.reshape(
                -1, total.shape[1]
            )

        slabs = range(len(self._factors) * bool(exchange))
        total = exchange * threaded_sum(add, slabs, lambda: np.zeros(self._occupied.shape))
        return total + coulomb * self.unfitted(self.fitted(density[None]))[0] @ self._occupied

    def coefficients_adjoint(self, term: OverOrbitals) -> Array:
        """The derivative by the orbitals' coefficients."""
        half = half_transformer(self._factors, term.coefficients[:, term.rows])

        def add(total: Array, n: int) -> None:
            block = _block(term, n)
            partly = _times(term.coefficients[:, term.columns], block)
            total[:, term.rows] += self._whole(n, float) @ partly.mT.reshape(-1, len(term.rows))
            total[:, term.columns] += np.tensordot(half(n), block, ([1, 2], [1, 2]))

        return threaded_sum(add, range(len(self._factors)), lambda: 0 * term.coefficients)

    def gradients(self, terms: list[Terms]) -> Array:
        aux, whitening = self.fit.auxmol, self.fit.whitening()
        adjoints = [self._adjoint(own) for own in terms]
        # Any R will do, so take dR⁻ᵀ = −½ R⁻ᵀ δ, where δ is the metric's change as R⁻¹ sees it.
        metrics = [
            sum(t.metric, -inner_products(self._factors, y) / 2)
            for t, y in zip(terms, adjoints, strict=True)
        ]
        weights = np.array([whitening @ ((m + m.T) / 2) @ whitening.T for m in metrics])
        gradients = two_centre_gradients(aux, "int2c2e_ip1", weights)

        images = self._images[[aux.bas_atom(shell) for shell in range(aux.nbas)]]
        shells, counts = np.flatnonzero(images), np.repeat(images, np.diff(aux.ao_loc_nr()))
        part, mixing = private.with_shells(aux, shells), (counts[:, None] * whitening)[counts > 0].T

        def raw(rows: slice) -> Array:
            return np.array([y.whole_rows(rows, float) @ mixing for y in adjoints])

        ours, theirs = three_centre_gradients(self.fit.mol, part, raw, len(terms))
        return gradients + ours + by_atom(aux, theirs, shells)

    def _adjoint(self, terms: Terms) -> Packed:
        """The derivative by each stored L[μ, ν]."""
        factors, (mu, nu), dtype = self._factors, self._factors.pairs, self._dtype
        width = max(part.stop - part.start for part in factors.parts)
        result = Packed(factors.pairs, factors.size, factors.rank, float, factors.budget, width)
        linear = [
            (d, self.fitted(e[None])[0]) for pair in terms.coulomb for d, e in (pair, pair[::-1])
        ]
        linear += terms.linear
        densities = self._packed(np.reshape([d for d, _ in linear], (-1, *factors.places.shape)))
        vectors = np.reshape([y for _, y in linear], (-1, factors.rank))
        exchange = [
            (x if x is None else x.astype(dtype), other.astype(dtype))
            for x, other in terms.exchange
        ]
        halves = [x if x is None else half_transformer(factors, x) for x, _ in exchange]

        def fill(n: int) -> None:
            values, products = densities.T @ vectors[:, factors.parts[n]], []
            if exchange:
                ours, total = self._half(n), np.zeros((), dtype)
                for (particles, other), half in zip(exchange, halves, strict=True):
                    total = total + (_times(other, half(n)) if half else _times(2 * other, ours))
                    products += [(particles, _times(other.T, ours))] if half else []
                products.append((self._occupied, total))
            for term in terms.orbital:
                columns, rows = (
                    term.coefficients[:, k].astype(dtype) for k in (term.columns, term.rows)
                )
                products.append((rows, _times(columns, _block(term, n).astype(dtype))))
            if products:
                left, right = (np.hstack(parts) for parts in zip(*products, strict=True))
                whole = left @ right  # (ν, μ, rank)
                values += (whole[mu, nu] + whole[nu, mu]) / (1 + (mu == nu))[:, None]
            result.write(n, 0, values)

        for_each(fill, range(len(factors)))
        return result

    def _packed(self, densities: Array) -> Array:
        mu, nu = self._factors.pairs
        return (densities[:, mu, nu] + densities[:, nu, mu]) / (1 + (mu == nu))

    def _whole(self, n: int, dtype: DTypeLike | None = None) -> Array:
        """A slab as (μ, ν and rank)."""
        factors = self._factors
        rows = factors.read(n, slice(0, factors.length + 1)).astype(
            dtype or self._dtype, copy=False
        )
        return rows[factors.places].reshape(factors.size, -1)


def inner_products(left: Packed, right: Packed) -> Array:
    """Lᵀ L′ over the pairs."""

    def add(total: Array, rows: slice) -> None:
        total += left.whole_rows(rows, float).T @ right.whole_rows(rows, float)

    return threaded_sum(add, left.chunks(), lambda: np.zeros((left.rank, right.rank)))


def _block(term: OverOrbitals, n: int) -> Array:
    """A slab as (column, row, rank). A pair that is there in both orders is shared between them."""
    block = term.adjoint[n][np.ix_(term.columns, term.rows)]
    twice = np.isin(term.columns, term.rows)[:, None] & (term.columns[:, None] != term.rows)
    return block / (1 + twice)[:, :, None]


def _times(matrix: Array, slab: Array) -> Array:
    """A matrix times a slab's first axis."""
    return (matrix @ slab.reshape(len(slab), -1)).reshape(len(matrix), *slab.shape[1:])
