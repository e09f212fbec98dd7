"""The colours of the pump–probe map, and the scale of a measurement beside it."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from dsma.inputs.measured.transient import MeasuredTransient
from dsma.plots.axis import Axis
from dsma.plots.transient import Transient, draw_map, draw_transient
from dsma.storage.record import Record


def spectra_of(delays, energies, signal):
    return (
        Record()
        .add("probe_time", "probe_time", delays, "fs", "")
        .add("probe_energy", "probe_energy", energies, "hartree", "")
        .add("probe_signal", "probe_time probe_energy", signal, "1", "")
        .add("probe_known_up_to", "", energies[-1], "hartree", "")
        .add("line_width", "", 0.01, "hartree", "")
        .add("cross_correlation", "", 0.0, "fs", "")
    )


@pytest.mark.parametrize("side", ["right", "bottom"])
@pytest.mark.parametrize(("band", "colour"), [(30, 1), (1, 0.525), (0, 0.5)])
def test_a_band_beside_a_strong_bleach_shows_and_noise_stays_pale(side, band, colour):
    signal = np.array([[0, 0, 0], [0, band, -100.0]])
    spectra = spectra_of([-10.0, 10.0], [0.08, 0.09, 0.1], signal)
    draw_map(axes := Figure().subplots(), Transient(spectra, Axis("nm", (400, 600))), side)
    (mesh,) = axes.collections
    assert mesh.norm([-100, 0, band]).tolist() == approx([0, 0.5, colour])
    bar = mesh.colorbar.ax
    assert (bar.get_yscale() if side == "right" else bar.get_xscale()) == "linear"


DELAYS, ENERGIES = np.linspace(0, 500, 11), np.linspace(0.06, 0.12, 200)


def bands(bleach, absorption):
    def line(centre):
        return np.exp(-(((ENERGIES - centre) / 0.003) ** 2))

    fading = np.exp(-DELAYS / 100)[:, None]
    return -bleach * (1 + fading) / 2 * line(0.1) + absorption * (1 - fading) * line(0.08)


def compared(measurement, energies=ENERGIES):
    spectra = (
        Record()
        .add("probe_time", "probe_time", DELAYS, "fs", "")
        .add("probe_energy", "probe_energy", ENERGIES, "hartree", "")
        .add("probe_known_up_to", "", 0.12, "hartree", "")
        .add("line_width", "", 0.005, "hartree", "")
        .add("cross_correlation", "", 0.0, "fs", "")
    )
    parts = {"signal": bands(100, 25), "bleach": bands(100, 0), "absorption": bands(0, 25)}
    for name, values in (parts | {"emission": bands(0, 0), "signal_error": bands(0, 0)}).items():
        spectra = spectra.add(f"probe_{name}", "probe_time probe_energy", values, "1", "")
    measured = MeasuredTransient("lab.csv", DELAYS, energies, measurement, "nm", "ΔA", [])
    return Transient(spectra, Axis("nm", (400, 700)), measured)


def test_the_prediction_in_another_unit_is_scaled_back_onto_itself():
    assert compared(3e-5 * bands(100, 25)).scaled_measurement() == approx(bands(100, 25))


def test_a_spike_of_scattered_light_does_not_set_the_scale():
    measurement = 3e-5 * bands(100, 25)
    measurement[3, 150] = -1.0
    assert compared(measurement).scale == approx(1 / 3e-5, rel=0.05)


def test_a_measured_band_far_stronger_than_predicted_keeps_its_shape():
    sheet = draw_transient(compared(bands(1, 1)))
    (mesh,) = next(axes for axes in sheet.axes if "lab.csv" in axes.get_title()).collections
    colours = mesh.norm(mesh.get_array())
    assert colours.max() > 0.95
    assert (colours > 1).mean() < 0.005


def test_a_measurement_outside_the_figure_gets_one_warning(caplog):
    draw_transient(compared(bands(1, 1), ENERGIES + 0.1))
    assert caplog.messages == ["lab.csv has no signal in the range shown."]


def test_every_tick_on_a_logarithmic_axis_of_delays_has_a_label():
    delays = [-100.0, 0, 50, 200, 600, 1500]
    spectra = spectra_of(delays, ENERGIES, bands(1, 1)[: len(delays)])
    draw_map(axes := Figure().subplots(), Transient(spectra, Axis("nm", (400, 600))), "right")
    assert axes.get_yscale() == "symlog"
    assert [label.get_text() for label in axes.get_yticklabels()][:3] == ["0", "300", "1000"]
    assert len(axes.get_yticks(minor=True)) == 0
