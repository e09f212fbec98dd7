"""One trajectory on the real surfaces, on disk after every step."""

import logging
import time
from dataclasses import replace

import numpy as np

from dsma.errors import ConvergenceError, MethodError
from dsma.nuclei.conditions import InitialConditions
from dsma.nuclei.dynamics.checkpoint import add_checkpoint, restored
from dsma.nuclei.dynamics.direct_surfaces import DirectStates, DirectSurfaces
from dsma.nuclei.dynamics.hopping import SurfaceHopping
from dsma.nuclei.dynamics.model import MolecularModel
from dsma.nuclei.dynamics.pump import Absorbers, Start, excited_by_pump
from dsma.nuclei.dynamics.trajectory import (
    DRIFT,
    FAILURE,
    GAP,
    STOPPING_GAP,
    Trajectory,
    add_atoms,
    hop_columns,
    observed,
)
from dsma.storage.checkpoint import Checkpoint
from dsma.storage.record import Record
from dsma.storage.warnings import warning_kind
from dsma.surface.surface import Surface
from dsma.theory.orbitals import Array
from dsma.units import EV_PER_HARTREE

log = logging.getLogger(__name__)

MOST_DRIFT = 0.1 / EV_PER_HARTREE
MOST_DRIFT_TO_GROUND = 0.3 / EV_PER_HARTREE  # on the way down, several eV turn into heat
LEAST_KNOWN = 0.25  # the active state's weight in those of the starting geometry
EMPTY = 1e-3  # a state's weight in the wave function


def direct_trajectory(
    surface: Surface,
    model: MolecularModel,
    conditions: InitialConditions,
    number: int,
    steps: int,
    checkpoint: Checkpoint | None = None,
    absorbers: Absorbers | None = None,
) -> Trajectory:
    """Give each trajectory a new ``surface``. It goes on from its checkpoint, and keeps that.

    A pump chooses among the ``absorbers``.
    """
    pes, record = DirectSurfaces(surface, model), checkpoint.read() if checkpoint else None
    done = Trajectory(np.zeros((0, len(model.energies))), np.zeros(0))
    done, hopping = Trajectory.from_record(record) if record else done, None
    while not done.stopped and (step := len(done.energies)) <= steps:
        log.info("trajectory %d: %g of %g fs", number + 1, *conditions.step_fs * np.r_[step, steps])
        now = step * conditions.step_fs
        try:
            if step == 0:
                x, velocity, excited = _start(model, conditions, number, absorbers)
                hopping = SurfaceHopping.started(pes, x, velocity, conditions, number, excited)
            else:
                if hopping is None:
                    assert record
                    hopping = restored(record, pes, conditions)
                pes.ask_for(states_in_reach(done, decoheres=conditions.decoheres))
                hopping.step()
            done = _extended(done, hopping, now, model.warnings)
        except (ConvergenceError, MethodError) as error:
            done = _stopped(done, FAILURE, now, " ".join(str(error).splitlines()))
        if checkpoint and checkpoint.path:
            record = add_atoms(done.to_record(), model.modes)
            if hopping and not done.stopped:
                add_checkpoint(record, hopping, surface.choices)
            checkpoint.write(record)
    return done


def states_in_reach(done: Trajectory, *, decoheres: bool) -> int:
    """How many excited states the next step computes.

    A state is out of reach if it lies above the total energy, and decoherence has emptied it. The
    first such state is still computed, to show when it comes down. The forces of the active state
    need the next one too, even if that is not followed.
    """
    names = "state_energy", "adiabatic_weight", "active_state"
    energies, weights, active = (done.history[name][-1] for name in names)
    in_reach = (energies < done.energies[-1]) | (weights > EMPTY) | (not decoheres)
    return int(max(min(np.flatnonzero(in_reach)[-1] + 1, len(energies) - 1), active + 1))


def steps_left(record: Record | None, steps: int) -> int:
    """How many points a trajectory has yet to find, given what its checkpoint holds."""
    if record is None:
        return steps + 1
    return 0 if record["stopped"] else max(steps + 1 - len(record["total_energy"]), 0)


def seconds_for_a_step(
    surface: Surface, model: MolecularModel, conditions: InitialConditions
) -> float:
    """Timed next to the minimum, which has states even if a sample has none.

    The minimum itself comes first, since a step starts from the solutions of the one before.
    """
    pes, minimum = DirectSurfaces(surface, model), model.modes.coordinates.ravel()
    for position in (minimum, minimum + (_start(model, conditions, 0)[0] - minimum) / 10):
        begun, states = time.perf_counter(), pes.at(position)
        states.gradient_or_coupling(*[conditions.state - states.lowest] * 2)
    return time.perf_counter() - begun


def _start(
    model: MolecularModel,
    conditions: InitialConditions,
    number: int,
    absorbers: Absorbers | None = None,
) -> tuple[Array, Array, int | None]:
    """In Cartesian coordinates. Without a pump, it is the same sample as on the model."""
    start = Start(*conditions.sample(model.frequencies, number))
    if absorbers:
        start = excited_by_pump(absorbers, model, conditions, number)
    shift, velocity = np.tensordot(start[:2], model.modes.motions, 1)
    return (model.modes.coordinates + shift).ravel(), velocity.ravel(), start.excited


def _extended(
    done: Trajectory, hopping: SurfaceHopping, now: float, told: tuple[str, ...]
) -> Trajectory:
    states, energy = hopping.electronics.adiabatic, hopping.total_energy()
    assert isinstance(states, DirectStates) and states.point
    closed = states.lowest and states.from_ground[1] - states.from_ground[0] < STOPPING_GAP
    most = MOST_DRIFT if states.lowest else MOST_DRIFT_TO_GROUND
    if len(done.energies) and abs(energy - done.energies[0]) > most:
        drift, last = (energy - done.energies[[0, -1]]) * EV_PER_HARTREE
        cause = (
            f"the total energy had drifted by {drift:+.2f} eV. Of that, {last:+.2f} eV came in the "
            f"last step, after {hopping.halvings} halvings."
        )
        return replace(done, stopped=GAP) if closed else _stopped(done, DRIFT, now, cause)
    messages = [message for message in states.point.warnings if message not in told]
    active = hopping.electronics.number(hopping.state)
    if active and np.sum(states.on_diabatic[:, active - 1] ** 2) < LEAST_KNOWN:
        messages.append(
            "the active state is like none of the starting geometry's, so that its diabatic "
            "population is a guess. More states may help. The adiabatic populations still hold."
        )
    row = observed(hopping, now) | {
        "positions": hopping.position.reshape(-1, 3),
        "velocities": hopping.velocity.reshape(-1, 3),
        "reference_changes": len(hopping.jumps),
        "reference_jump": float(sum(hopping.jumps)),
    }
    history = {name: np.array([value]) for name, value in row.items()}
    history |= hop_columns(hopping.hops, "hop_positions", (len(hopping.position) // 3, 3))
    hopping.hops = hopping.jumps = ()
    warning = _with_warnings(done.warning, now, messages)
    last = Trajectory(hopping.populations(), energy, GAP if closed else "", warning, history)
    return done.followed_by(last)


def _stopped(done: Trajectory, reason: str, now: float, cause: str) -> Trajectory:
    return replace(done, stopped=reason, warning=f"at {now:g} fs: {cause}\n{done.warning}".strip())


def _with_warnings(known: str, now: float, messages: list[str]) -> str:
    """Each kind of warning is kept once, with the time at which it first came."""
    lines = {warning_kind(line): line for line in known.splitlines()}
    for message in messages:
        lines.setdefault(warning_kind(message), f"at {now:g} fs: {message}")
    return "\n".join(lines.values())
