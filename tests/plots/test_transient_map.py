"""The colours of the pump–probe map."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from dsma.plots.axis import Axis
from dsma.plots.transient import Transient, draw_map
from dsma.storage.record import Record


@pytest.mark.parametrize("side", ["right", "bottom"])
@pytest.mark.parametrize(("band", "colour"), [(30, 1), (1, 0.525), (0, 0.5)])
def test_a_band_beside_a_strong_bleach_shows_and_noise_stays_pale(side, band, colour):
    signal = np.array([[0, 0, 0], [0, band, -100.0]])
    spectra = (
        Record()
        .add("probe_time", "probe_time", [-10.0, 10.0], "fs", "")
        .add("probe_energy", "probe_energy", [0.08, 0.09, 0.1], "hartree", "")
        .add("probe_signal", "probe_time probe_energy", signal, "1", "")
        .add("probe_known_up_to", "", 0.1, "hartree", "")
        .add("line_width", "", 0.01, "hartree", "")
        .add("cross_correlation", "", 0.0, "fs", "")
    )
    draw_map(axes := Figure().subplots(), Transient(spectra, Axis("nm", (400, 600))), side)
    (mesh,) = axes.collections
    assert mesh.norm([-100, 0, band]).tolist() == approx([0, 0.5, colour])
    bar = mesh.colorbar.ax
    assert (bar.get_yscale() if side == "right" else bar.get_xscale()) == "linear"
