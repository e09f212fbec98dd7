"""Absorption from an excited state, and all states up to an energy."""

import numpy as np
import pytest
from pytest import approx
from small_molecules import BERYLLIUM, NITROGEN, NITROXYL, ground_state

import dsma
from dsma.units import EV_PER_HARTREE


@pytest.fixture(scope="module")
def td():
    return dsma.DressedTDDFT(ground_state(NITROXYL), 8).run()


def test_strengths_follow_from_the_dipoles_and_change_sign_downward(td):
    strengths = np.array([td.oscillator_strength(initial=n) for n in range(1, 9)])
    expected = 2 / 3 * (td.e - td.e[:, None]) * np.sum(td.state_dipoles() ** 2, axis=2)
    assert strengths == approx(expected, abs=1e-9)
    assert not strengths.diagonal().any()
    assert np.tril(strengths).min() < -1e-3
    np.testing.assert_array_equal(td.oscillator_strength(0), td.oscillator_strength())


@pytest.mark.parametrize("initial", [-1, 9, 1.0, "1", True])
def test_a_state_that_is_not_there_is_refused(td, initial):
    with pytest.raises(dsma.DsmaError, match="from 1 to 8"):
        td.oscillator_strength(initial)


def test_the_plot_has_both_absorptions_on_one_scale(td):
    excited, _, ground, *_ = td.plot_spectrum(initial=1).axes
    assert "from state 1" in excited.get_title() and "ground" in ground.get_title()
    assert excited.get_xlim() == ground.get_xlim()
    assert [line.get_label() for line in excited.lines] == ["adiabatic", "screened"]
    sticks = np.array(excited.collections[0].get_segments())[:, 1]
    assert sticks[:, 0] == approx((td.e[1:] - td.e[0]) * EV_PER_HARTREE)
    assert sticks[:, 1] == approx(td.oscillator_strength(1)[1:])


@pytest.mark.parametrize("method", ["adiabatic", "screened", "screened-tda", "dsma0"])
@pytest.mark.parametrize("dense", [True, False])
def test_no_state_below_the_limit_is_skipped(method, dense, monkeypatch):
    mf = ground_state(NITROXYL, fitted=True)
    every = dsma.DressedTDDFT(mf, 60, method).run().e
    monkeypatch.setattr("dsma.systems.workspace.fits_dense", lambda *_: dense)
    found = dsma.DressedTDDFT(mf, method=method, up_to=14).run().e
    assert 5 < len(found) < 60
    assert found == approx(every[every < 14 / EV_PER_HARTREE], abs=1e-4)


@pytest.mark.parametrize(("atoms", "size"), [(NITROGEN, 2), (BERYLLIUM, 3)])
def test_a_limit_inside_a_degenerate_level_takes_it_whole(atoms, size):
    td = dsma.DressedTDDFT(ground_state(atoms), 6).run()
    first = next(n for n in range(4) if td.e[n + size - 1] - td.e[n] < 1e-5)
    limit = td.e[first] * EV_PER_HARTREE + 1e-7
    assert len(dsma.DressedTDDFT(ground_state(atoms), up_to=limit).run().e) == first + size


def test_a_limit_beyond_the_basis_gives_every_state():
    mf = ground_state("H 0 0 0; H 0 0 0.74", "sto-3g")
    assert len(dsma.DressedTDDFT(mf, up_to=500).run().e) == 2  # one single and one double


def test_a_limit_that_is_too_low_or_no_number_is_refused():
    with pytest.raises(dsma.DsmaError, match=r"no state lies below 1 eV: the lowest is at 1\."):
        dsma.DressedTDDFT(ground_state(NITROXYL), up_to=1).run()
    for limit in (0, -3, np.inf, np.nan, "8"):
        with pytest.raises(dsma.DsmaError, match="up_to is"):
            dsma.DressedTDDFT(ground_state(NITROXYL), up_to=limit)
    with pytest.warns(UserWarning, match="nstates = 3 is not used"):
        dsma.DressedTDDFT(ground_state(NITROXYL), 3, up_to=5).run()
