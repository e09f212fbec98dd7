"""A linear model whose excited state passes through the ground state."""

import numpy as np
import pytest
from vibronic_models import in_ev, toy_molecule

from dsma.nuclei.conditions import InitialConditions
from dsma.nuclei.dynamics.ensemble import gather
from dsma.nuclei.dynamics.events import Events
from dsma.nuclei.dynamics.on_model import model_trajectory

CONDITIONS, FREQUENCY, SLOPE, HBAR = InitialConditions(1, 0.25), 0.1, -0.4, 0.658212  # eV and fs


@pytest.mark.parametrize(
    ("energy", "steps", "some"), [(3.4, 90, True), (3.4, 20, False), (6, 90, False)]
)
def test_trajectories_that_reach_the_ground_state_are_counted(energy, steps, some):
    """The gap is E + κq, and q swings about −κ/ω as a classical harmonic oscillator does."""
    model = toy_molecule(in_ev([FREQUENCY], [energy], [[[SLOPE]]]))
    events = Events(model, steps, (), direct=False)
    runs = (model_trajectory(model, CONDITIONS, number, steps) for number in range(1, 11))
    warnings = events.add_to(gather(map(events.seen, runs), model, CONDITIONS, steps))

    start, speed = np.array(
        [CONDITIONS.sample(model.frequencies, n) for n in range(1, 11)]
    ).swapaxes(0, 1)
    times, centre = CONDITIONS.step_fs * np.arange(steps + 1), -SLOPE / FREQUENCY
    phase = FREQUENCY * times / HBAR
    q = centre + (start - centre) * np.cos(phase) + speed / model.frequencies * np.sin(phase)
    near = energy + SLOPE * q < 0.2
    count = near.any(axis=1).sum()
    assert len(warnings) == some == (count > 0) and count < 10
    if some:
        assert warnings[0].startswith(f"{count} of 10 trajectories came within 0.2 eV")
        assert f"the first at {times[near.any(axis=0)][0]:g} fs" in warnings[0]
