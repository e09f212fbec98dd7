"""One element ψ_Iᵀ H ψ_J, taken back step by step to what multiplies each kind of integral."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from dsma.surface.forces.operators import Operators
from dsma.systems.grids.derivative import (
    Densities,
    integral_adjoint,
    kernel_integrand,
    potential_integrand,
)
from dsma.systems.integrals.contraction import to_orbitals
from dsma.systems.integrals.derivatives.fitted import inner_products
from dsma.systems.integrals.derivatives.interaction import interaction_adjoint
from dsma.systems.integrals.derivatives.terms import OverOrbitals, Repulsion, Terms
from dsma.systems.integrals.packed import Packed
from dsma.theory.derivatives.doubles import DoublesAdjoint, PairFactors, doubles_adjoint
from dsma.theory.derivatives.orbitals import (
    SPLIT,
    amplitude_turns,
    relaxation,
    turn_multipliers,
    unrelaxed_density,
    without_degeneracy,
)
from dsma.theory.derivatives.singles import Weights, square_root_adjoint, tamm_dancoff_adjoint
from dsma.theory.doubles.configurations import Doubles
from dsma.theory.doubles.hamiltonian import needed_orbitals
from dsma.theory.orbitals import Array
from dsma.theory.singles.response import Response
from dsma.theory.states import States

# Weights, and residuals in hartree, that move a force by about a tenth as much; then if `quick`.
NEGLIGIBLE, QUICKLY_NEGLIGIBLE = 2e-6, 1e-4


class Adjoint:
    """Over basis functions: ``density`` multiplies dh, ``overlap`` dS, and ``terms`` the repulsion.

    ``gradient`` is what needs none of those derivatives.
    """

    def __init__(self, operators: Operators) -> None:
        self.operators, self.molecule, size = operators, operators.molecule, operators.mol.nao
        self.irrep, self.gradient = 0, np.zeros((operators.mol.natm, 3))
        self.density, self.overlap = np.zeros((2, size, size))
        self.terms: dict[Repulsion, Terms] = defaultdict(Terms)
        self._negligible = QUICKLY_NEGLIGIBLE if operators.quick else NEGLIGIBLE

    def add_states(self, response: Response, states: States, pair: list[int]) -> None:
        """``pair`` holds the places of I and J among the states."""
        orbitals, c, irreps = (
            self.molecule.orbitals,
            self.molecule.coefficients,
            states.irreps[pair],
        )
        singles, doubles, coefficients = states.vectors
        own, split = np.isin(doubles.irreps, irreps), without_degeneracy(orbitals)
        singles, coefficients = singles[pair], coefficients[pair][:, own]
        doubles, self.irrep = replace(doubles[own], orbitals=split), int(irreps[0] ^ irreps[1])

        if states.tamm_dancoff is not None:
            weights = tamm_dancoff_adjoint(*singles)
        else:
            spaces = {irrep: response.adiabatic(irrep) for irrep in irreps}
            left, right = (spaces[irrep] for irrep in irreps)
            weights = square_root_adjoint(left, right, singles[0], singles[1], self._negligible)
        invariant, windowed = self._singles(weights), np.zeros_like(c)
        multipliers, turns = unrelaxed_density(weights, doubles, coefficients), np.zeros(())
        if len(doubles):
            adjoint, windowed, potential = self._doubles(
                doubles, singles, coefficients, list(irreps)
            )
            invariant[:, : orbitals.nocc] += 4 * potential @ self.operators.occupied
            multipliers += np.diag(adjoint.energies)
            turns = amplitude_turns(adjoint, singles, doubles, coefficients)
        multipliers += turn_multipliers(split, c.T @ windowed + turns, c.T @ invariant)

        multipliers, lagrangian = relaxation(
            orbitals,
            response,
            self.irrep,
            lambda density: self.operators.follow(density, self.irrep),
            c.T @ (windowed + invariant),
            multipliers,
            self._negligible,
        )
        self.density += c @ multipliers @ c.T
        self.overlap -= c @ (lagrangian + lagrangian.T) @ c.T / 4

    def add_scf(self, *, ground: bool) -> None:
        """The Kohn–Sham matrix times the density so far, and the ``ground`` state's energy."""
        operators, molecule, other = self.operators, self.molecule, self.density
        (coulomb, exchange), density = operators.of_scf, operators.density
        partner = ground * density / 2 + other
        self.terms[coulomb].coulomb.append((density, partner))
        for weight, repulsion in exchange:
            self.terms[repulsion].exchange.append((None, -weight * partner))
        if operators.variables:
            matrices = [density, other] if other.any() else [density]
            self.gradient += integral_adjoint(
                operators.scf_grid,
                [Densities(operators.mol, matrices, operators.variables)],
                potential_integrand(molecule.numint, molecule.xc, ground),
                operators.accuracy,
            )[0]
        if molecule.solvent is not None:
            self.gradient += operators.static.scf_gradient(density, other, float(ground))
        if ground:
            occupied, energies = operators.occupied, molecule.orbitals.energies
            self.density = other + density
            self.overlap -= 2 * occupied * energies[: occupied.shape[1]] @ occupied.T

    def _singles(self, weights: Weights) -> Array:
        """The integrals of A ± B. Returns the derivative by the orbitals' coefficients."""
        operators, molecule, (x, plus, minus) = self.operators, self.molecule, weights
        result, occupied = np.zeros_like(molecule.coefficients), operators.occupied
        if not len(x):
            return result
        nocc, (coulomb, exchange) = occupied.shape[1], operators.of_response
        particles = molecule.coefficients[:, nocc:] @ x.mT
        densities, felt = occupied @ particles.mT, plus.any(axis=1)
        symmetric, local = (densities + densities.mT)[felt] / 2, 4 * plus[np.ix_(felt, felt)]

        def exchanged(matrices: Array) -> Array:
            return -np.tensordot(plus + minus, matrices, 1) - np.tensordot(
                plus - minus, matrices.mT, 1
            )

        shares = {coulomb: 0.0} | {repulsion: weight for weight, repulsion in exchange}
        potentials = np.zeros_like(densities)  # half the derivative by each density
        for repulsion, weight in shares.items():
            j, k = repulsion.potentials(particles, exchange=bool(weight))
            if repulsion is coulomb:
                potentials += np.tensordot(4 * plus, j, 1)
                partners = np.tensordot(local, symmetric, 1)
                self.terms[repulsion].coulomb += zip(symmetric, partners, strict=True)
            if weight:
                potentials += weight * exchanged(k)
                partners = weight * exchanged(densities)
                self.terms[repulsion].exchange += zip(particles, partners, strict=True)
        if operators.variables and felt.any():
            matrices = [operators.density, *symmetric]
            gradient, fields = integral_adjoint(
                molecule.semilocal.grid,
                [Densities(operators.mol, matrices, operators.variables, wanted=len(matrices))],
                kernel_integrand(molecule.numint, molecule.xc, local, molecule.density_cutoff),
                operators.accuracy,
            )
            self.gradient += gradient
            potentials[felt] += fields[1:] / 2
            result[:, :nocc] += 4 * fields[0] @ occupied
        if molecule.solvent is not None and felt.any():
            potentials[felt] += self._fast_solvent(symmetric, local) / 2
        result[:, :nocc] += 2 * np.sum(potentials @ particles, axis=0)
        result[:, nocc:] += 2 * np.sum(potentials.mT @ occupied @ x, axis=0)
        return result

    def _fast_solvent(self, densities: Array, weights: Array) -> Array:
        """Its reaction to the fitted densities. Returns the derivative by each."""
        fit, continuum = self.molecule.fit, self.operators.optical
        repulsion, whitening = self.operators.fitted(fit), fit.whitening()
        fitted, of_functions = repulsion.fitted(densities), continuum.of_functions(fit.auxmol)
        potentials = of_functions @ (whitening @ fitted.T)
        charges = 2 * continuum.charges(potentials @ weights)
        vectors = charges.T @ of_functions @ whitening
        self.terms[repulsion].linear += zip(densities, vectors, strict=True)
        self.terms[repulsion].metric.append(-fitted.T @ vectors / 2)
        self.gradient += continuum.of_functions_gradient(fit.auxmol, charges @ fitted @ whitening.T)
        for left, right in zip(potentials.T, weights @ potentials.T, strict=True):
            self.gradient += continuum.gradient(left, right)
        return repulsion.unfitted(vectors)

    def _doubles(
        self, doubles: Doubles, singles: Array, coefficients: Array, irreps: list[int]
    ) -> tuple[DoublesAdjoint, Array, Array]:
        """With the derivatives by the orbitals' coefficients, and by the ground state's density.

        All is in double precision, since the multipliers divide it by small differences.
        """
        molecule, c, operators = self.molecule, self.molecule.coefficients, self.operators
        atomic, interaction, shells = (
            molecule.fit.factors,
            molecule.interaction,
            molecule.orbitals.shells,
        )
        rows, columns = needed_orbitals(doubles, doubles.gaps + 100 * SPLIT)
        right = molecule.workspace.wide(to_orbitals(atomic, c, rows, columns, float), None, 4)
        width, root = max(part.stop - part.start for part in right.parts), interaction.root(float)
        metric, whole, parts = root @ root.T, slice(0, right.length), []
        left = right.mixed(metric, float, width)
        images = Packed(right.pairs, right.size, right.rank, float, right.budget, width)
        for n in range(len(right)):
            factors = PairFactors(right.places, left.read(n, whole), right.read(n, whole))
            parts.append(doubles_adjoint(factors, doubles, singles, coefficients, irreps, shells))
            images.write(n, 0, factors.adjoint)
        del left, factors

        width = max(part.stop - part.start for part in atomic.parts)
        term = OverOrbitals(images.mixed(2 * metric, float, width), c, rows, columns)
        weights, grid = inner_products(right, images), operators.interaction_grid
        del right, images
        of_u = interaction_adjoint(
            interaction, weights, grid, operators.accuracy, self._negligible / 100
        )
        repulsion = operators.fitted(molecule.fit)
        self.terms[repulsion].orbital.append(term)
        self.terms[repulsion].metric.append(of_u.metric)
        self.gradient += of_u.gradient
        total = DoublesAdjoint(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))
        return total, repulsion.coefficients_adjoint(term), of_u.potential
