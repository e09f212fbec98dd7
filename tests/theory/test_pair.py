"""The laws of one single with one double, on seeded random pairs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dsma.theory.dressing.pair import Pair

DSMA = ["dsma0", "dsmas", "dsmaa"]
DSPA = ["dspa0", "dspas", "dspaa"]


def random_pairs():
    rng = np.random.default_rng(2023)
    for _ in range(40):
        nu_q, nu_d, omega, omega_d, hqq, hdd = rng.uniform(0.2, 0.5, 6)
        hqd = rng.choice([-1, 1]) * rng.uniform(0.01, 0.06)
        yield Pair(nu_q, nu_d, omega, omega_d, hqq, hdd, hqd, omega**2 / nu_q, nu_q)


def casida_weights(pair, method, omega):
    """Eq. 3, with Ω(ω) = ν² + 4ν f(ω) differentiated by a complex step."""
    slope = pair.kernel(method, omega + 1e-20j).imag / 1e-20
    return 1 / (1 - 4 * pair.nu_q * slope / (2 * omega))


@pytest.mark.parametrize("method", DSMA)
def test_dsma_roots_solve_equation_5_and_their_weights_obey_equation_3(method):
    for pair in random_pairs():
        mixed = pair.dress(method)
        right = pair.nu_q**2 + 4 * pair.nu_q * pair.kernel(method, mixed.energies)
        assert mixed.energies**2 == approx(right, rel=1e-10)
        assert mixed.g2 == approx(casida_weights(pair, method, mixed.energies), abs=1e-10)
        assert mixed.g2.sum() == approx(1, abs=1e-14)


@pytest.mark.parametrize("method", DSPA)
def test_dspa_roots_solve_the_single_pole_equation_and_break_the_sum_rule(method):
    misses = []
    for pair in random_pairs():
        mixed = pair.dress(method)
        assert mixed.energies == approx(pair.nu_q + 2 * pair.kernel(method, mixed.energies))
        assert mixed.g2 == approx(casida_weights(pair, method, mixed.energies), abs=1e-10)
        misses.append(abs(mixed.g2.sum() - 1))
    assert np.median(misses) > 1e-3


@pytest.mark.parametrize("method", DSMA + DSPA)
def test_zero_coupling_gives_adiabatic_tddft(method):
    for pair in random_pairs():
        mixed = replace(pair, hqd=0.0).dress(method)
        adiabatic = pair.adiabatic_q if method in DSMA else pair.single_pole
        assert mixed.energies[np.argmax(mixed.g2)] == approx(adiabatic)
        assert sorted(mixed.g2) == approx([0, 1])


def test_dsma0_is_exact_diagonalisation_when_the_adiabatic_frequency_is_the_hamiltonians():
    for pair in random_pairs():
        exact, vectors = np.linalg.eigh([[pair.hqq, pair.hqd], [pair.hqd, pair.hdd]])
        mixed = replace(pair, adiabatic_q=pair.hqq).dress("dsma0")
        assert mixed.energies == approx(exact)
        assert mixed.single * mixed.double == approx(vectors[0] * vectors[1])
