"""What is kept of a trajectory: every step and every hop."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from dsma.nuclei.dynamics.hopping import Hop, SurfaceHopping
from dsma.nuclei.vibrations.modes import Modes
from dsma.storage.record import Record, Variable
from dsma.theory.orbitals import Array
from dsma.units import ELECTRONS_PER_DALTON, EV_PER_HARTREE

GAP, DRIFT, FAILURE = "gap", "drift", "failure"
STOPPING_GAP = 0.2 / EV_PER_HARTREE  # to a ground state that couples to no other

# The dimensions, unit and meaning of what a trajectory's ``history`` may hold.
HISTORY = {
    "step_time": ("step", "fs", "time since the excitation"),
    "active_state": (
        "step",
        "1",
        "adiabatic state that moves the nuclei; 0 is the ground state",
    ),
    "state_energy": ("step adiabatic_state", "hartree", "from state 0; NaN if out of reach"),
    "adiabatic_weight": ("step adiabatic_state", "1", "|c|² in the electronic wave function"),
    "halvings": ("step", "1", "how often the step to here, or a part of it, was halved"),
    "hop_time": ("hop", "fs", "time of the hop"),
    "hop_from": ("hop", "1", "adiabatic state that it leaves"),
    "hop_to": ("hop", "1", "adiabatic state that it aims at"),
    "hop_frustrated": ("hop", "1", "whether it failed for lack of kinetic energy"),
    "hop_gap": ("hop", "hartree", "energy between the two states"),
    # Of a direct trajectory:
    "positions": ("step atom xyz", "bohr", "position of the nucleus"),
    "velocities": ("step atom xyz", "a.u.", "velocity of the nucleus"),
    "reference_changes": ("step", "1", "changes of the Kohn–Sham reference in the step to here"),
    "reference_jump": ("step", "hartree", "their jump in energy, which the velocities took up"),
    "hop_positions": ("hop atom xyz", "bohr", "geometry of the hop"),
    # Of one on a model:
    "mode_time": ("mode_step", "fs", "when the modes' coordinates were kept"),
    "mode_coordinates": ("mode_step normal_mode", "1", "dimensionless normal coordinate q"),
    "hop_mode_coordinates": ("hop normal_mode", "1", "q at the hop"),
}


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A row for each step from time 0. One that was stopped early says why, as one of the above."""

    populations: Array  # of the excited diabatic states
    energies: Array
    stopped: str = ""
    warning: str = ""  # reasons not to trust its states, one to a line
    history: dict[str, Array] = field(default_factory=dict)  # empty if it could not start

    def followed_by(self, later: Self) -> Self:
        history = {
            name: np.concatenate([self.history.get(name, rows[:0]), rows])
            for name, rows in later.history.items()
        }
        populations = np.vstack([self.populations, later.populations])
        energies = np.append(self.energies, later.energies)
        return replace(later, populations=populations, energies=energies, history=history)

    def up_to(self, steps: int) -> Self:
        """As if it had been asked for only so many steps."""
        if len(self.energies) <= steps:
            return self
        history, rows = self.history, slice(steps + 1)
        if history:
            hops = history["hop_time"] <= history["step_time"][steps] * (1 + 1e-9)
            kept = {"step": rows, "hop": hops, "mode_step": slice(None)}
            history = {name: v[kept[HISTORY[name][0].split()[0]]] for name, v in history.items()}
        return type(self)(self.populations[rows], self.energies[rows], "", self.warning, history)

    def to_record(self) -> Record:
        population = "estimate for a state of the starting geometry"
        record = (
            Record()
            .add("population", "step state", self.populations, "1", population)
            .add("total_energy", "step", self.energies, "hartree", "kinetic and potential energy")
            .add("stopped", "", self.stopped, "1", "why it ended early: gap, drift or failure")
            .add("doubt", "", self.warning, "1", "reasons not to trust its states, one to a line")
        )
        for name, values in self.history.items():
            dims, units, meaning = HISTORY[name]
            record.add(name, dims, values, units, meaning)
        return record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        history = {name: record[name] for name in HISTORY if name in record}
        names = "population", "total_energy", "stopped", "doubt"
        populations, energies, stopped, warning = (record[name] for name in names)
        return cls(populations, energies, stopped, warning, history)


def add_atoms(record: Record, modes: Modes) -> Record:
    record.add("symbol", "atom", modes.symbols, "1", "element")
    return record.add("mass", "atom", modes.masses / ELECTRONS_PER_DALTON, "u", "mass of the atom")


def observed(hopping: SurfaceHopping, time_fs: float) -> dict[str, Any]:
    """The row that a trajectory of either kind keeps for a step."""
    electronics = hopping.electronics
    weights = np.zeros(len(energies := electronics.adiabatic.from_ground))
    weights[electronics.order + electronics.adiabatic.lowest] = hopping.rho.diagonal().real
    halvings, hopping.halvings = hopping.halvings, 0
    return {
        "step_time": time_fs,
        "active_state": electronics.number(hopping.state),
        "state_energy": energies,
        "adiabatic_weight": weights,
        "halvings": halvings,
    }


def hop_columns(hops: Sequence[Hop], place: str, shape: tuple[int, ...]) -> dict[str, Array]:
    """``place`` is the name of their positions, which have this ``shape``."""
    kinds = {"time": float, "from": int, "to": int, "frustrated": bool, "gap": float}
    columns: dict[str, Array] = {
        f"hop_{name}": np.array([hop[n] for hop in hops], kind)
        for n, (name, kind) in enumerate(kinds.items())
    }
    return columns | {place: np.reshape([hop.position for hop in hops], (len(hops), *shape))}


def as_block(numbers: Iterable[int], trajectories: Sequence[Trajectory]) -> Record:
    """They are equally long: one on the model is never stopped, and a direct one is alone."""
    numbers, records = list(numbers), [trajectory.to_record() for trajectory in trajectories]
    block = Record().add("trajectory", "trajectory", numbers, "1", "its number, from 1")
    for name, (dims, _, *about) in records[0].variables.items():
        values = [record[name] for record in records]
        if "hop" in dims:
            block.variables[name] = Variable(dims, np.concatenate(values), *about)
        else:
            block.variables[name] = Variable(("trajectory", *dims), np.array(values), *about)
    owners = np.repeat(numbers, [len(record.get("hop_time", ())) for record in records])
    return block.add("hop_trajectory", "hop", owners, "1", "the trajectory that makes the hop")


def in_block(block: Record) -> Iterator[Trajectory]:
    for row, number in enumerate(block["trajectory"]):
        own, hops = Record(), block.get("hop_trajectory") == number
        for name, variable in block.variables.items():
            if variable.dims[:1] in (("trajectory",), ("hop",)):
                values = variable.values[hops if "hop" in variable.dims else row]
                own.variables[name] = variable._replace(values=np.asarray(values))
        yield Trajectory.from_record(own)
