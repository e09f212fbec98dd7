"""What the trajectories did on the adiabatic surfaces: their states, hops, shapes and products."""

from collections.abc import Sequence

import numpy as np

from dsma.nuclei.dynamics.ensemble import time_to_fall
from dsma.nuclei.dynamics.model import MolecularModel
from dsma.nuclei.dynamics.products import WINDOW, Product, Reactant, add_yields
from dsma.nuclei.dynamics.trajectory import GAP, HISTORY, STOPPING_GAP, Trajectory
from dsma.nuclei.dynamics.watching import continuous, measured, unit_of
from dsma.storage.record import Record
from dsma.theory.orbitals import Array
from dsma.units import EV_PER_HARTREE

LARGE_JUMP = 0.3 / EV_PER_HARTREE  # as much as a trajectory may drift in all
_OF_HOPS = ("hop_time", "hop_from", "hop_to", "hop_frustrated", "hop_gap", "hop_positions")
_UNITS = "angstrom or degree"


class Mean:
    """Over series that begin together, and may end apart. None of them is kept."""

    def __init__(self, length: int, columns: int) -> None:
        self._sums = np.zeros((3, length, columns))

    def add(self, rows: Array) -> None:
        self._sums[:, : len(rows)] += np.ones_like(rows), rows, rows**2

    def result(self, length: int) -> tuple[Array, Array, Array]:
        """The mean, the standard deviation, and the mean's standard error; NaN if not known."""
        counts, totals, squares = self._sums[:, :length]
        mean = totals / counts
        freedom = np.where(counts > 1, counts - 1, np.nan)
        variance = np.maximum(squares - counts * mean**2, 0) / freedom
        return mean, np.sqrt(variance), np.sqrt(variance / counts)


class Events:
    """It sees the trajectories in their order. Of those on a model, it keeps only the hops."""

    def __init__(
        self, model: MolecularModel, steps: int, watch: Sequence[str], *, direct: bool
    ) -> None:
        self._model, self._steps, self._watch, self._direct = model, steps, watch, direct
        self._reactant, self._count = Reactant(model.modes), 0
        self._adiabatic = Mean(steps + 1, len(model.energies) + 1)
        self._watched, self._curves = Mean(steps + 1, len(watch)), dict[int, Array]()
        self._modes = Mean(steps + 1, 0 if direct else len(model.frequencies))
        self._times = np.zeros(0)  # at which there are geometries
        self._hops: list[dict[str, Array]] = []
        self._products: list[Product | None] = []
        self._unsettled, self._changes, self._jump = 0, 0, 0.0
        self._arrivals: list[float] = []  # when those on a model first came near the ground state

    def seen(self, trajectory: Trajectory) -> Trajectory:
        self._count += 1
        own = trajectory.up_to(self._steps)
        if self._direct:
            self._products.append(None if own.stopped else self._reactant.product(own))
        if not own.history:
            return trajectory
        history, active = own.history, own.history["active_state"]
        if own.stopped == GAP:  # as for the diabatic populations
            active = np.pad(active, (0, self._steps + 1 - len(active)), "edge")
        self._adiabatic.add(np.eye(len(self._model.energies) + 1)[active])
        times = history["step_time" if self._direct else "mode_time"]
        self._times = max(self._times, times, key=len)
        if not self._direct:
            self._modes.add(history["mode_coordinates"].astype(float))
            energies = history["state_energy"]
            gaps = energies[np.arange(len(active)), active] - energies[:, 0]
            self._arrivals.extend(history["step_time"][gaps < STOPPING_GAP][:1])
        else:
            self._unsettled += not own.stopped and bool(active[times >= times[-1] - WINDOW].any())
            self._changes += history["reference_changes"].sum()
            self._jump = max(self._jump, np.abs(history["reference_jump"]).max())
        hops = {name: history[name] for name in _OF_HOPS if name in history}
        hops["hop_trajectory"] = np.full(len(history["hop_time"]), self._count)
        if self._watch:
            hops["hop_watched"] = self._follow(history, times)
        self._hops.append(hops)
        return trajectory

    def add_to(self, record: Record) -> list[str]:
        """``record`` has the diabatic populations. Returns the warnings."""
        time, over = record["time"], "time adiabatic_state"
        mean, _, error = self._adiabatic.result(len(time))
        early, late = (time_to_fall(time, 1 - mean[:, 0] + n * error[:, 0]) for n in (-1, 1))
        fall = time_to_fall(time, 1 - mean[:, 0])
        states = np.arange(mean.shape[1])
        (
            record.add("adiabatic_state", "adiabatic_state", states, "1", "0 is the ground state")
            .add("adiabatic_population", over, mean, "1", "share of the trajectories on it")
            .add("adiabatic_population_error", over, error, "1", "standard error of that share")
            .add("excited_lifetime", "", fall, "fs", "when all excited states together hold 1/e")
            .add("excited_lifetime_error", "", (late - early) / 2, "fs", "from the share's error")
        )
        about = HISTORY | {
            "hop_trajectory": ("hop", "1", "the trajectory that makes the hop"),
            "hop_watched": ("hop watch", _UNITS, "the watched coordinate at the hop"),
        }
        for name in self._hops[0]:
            dims, units, meaning = about[name]
            record.add(name, dims, np.concatenate([h[name] for h in self._hops]), units, meaning)
        if self._watch:
            self._add_watched(record)
        if not self._direct:
            q = self._modes.result(len(self._times))[0]
            record.add("mode_time", "mode_step", self._times, *HISTORY["mode_time"][1:])
            record.add("mean_mode_coordinates", "mode_step normal_mode", q, "1", "mean of q")
            return self._near_the_ground()
        record.add("trajectory", "trajectory", np.arange(self._count) + 1, "1", "its number")
        record.add(
            "reference_changes", "", self._changes, "1", "of the Kohn–Sham reference, in all"
        )
        record.add("reference_jump", "", self._jump, "hartree", "the largest jump in energy at one")
        yields = add_yields(record, self._reactant, self._products)
        return [*self._large_jump(), *yields, *self._too_short()]

    def _follow(self, history: dict[str, Array], times: Array) -> Array:
        """Add the watched coordinates, and return their values at the hops."""
        modes, watch = self._model.modes, self._watch
        if self._direct:
            frames, hops = history["positions"], history["hop_positions"]
        else:
            frames, hops = (
                modes.coordinates + np.tensordot(history[name], modes.motions, 1)
                for name in ("mode_coordinates", "hop_mode_coordinates")
            )
        order = np.argsort(np.r_[times, history["hop_time"]], kind="stable")
        values = measured(watch, np.concatenate([frames, hops]))
        values[order] = continuous(watch, values[order], modes.coordinates)
        self._watched.add(values[: len(frames)])
        if self._direct:
            self._curves[self._count] = values[: len(frames)]
        return values[len(frames) :]

    def _add_watched(self, record: Record) -> None:
        watch, over = self._watch, "watch_time watch"
        mean, spread, _ = self._watched.result(len(self._times))
        (
            record.add("watch", "watch", list(watch), "1", "a coordinate, with its atoms from 1")
            .add("watch_unit", "watch", list(map(unit_of, watch)), "1", "its unit")
            .add("watch_time", "watch_time", self._times, "fs", "time since the excitation")
            .add("watched_mean", over, mean, _UNITS, "mean over the running trajectories")
            .add("watched_spread", over, spread, _UNITS, "their standard deviation")
        )
        if self._direct:
            curves = np.full((self._count, *mean.shape), np.nan)
            for number, curve in self._curves.items():
                curves[number - 1, : len(curve)] = curve
            record.add("watched", f"trajectory {over}", curves, _UNITS, "NaN after a stop")

    def _near_the_ground(self) -> list[str]:
        if not self._arrivals:
            return []
        return [
            f"{len(self._arrivals)} of {self._count} trajectories came within "
            f"{STOPPING_GAP * EV_PER_HARTREE:.1f} eV of the ground state, or fell below it, the "
            f"first at {min(self._arrivals):g} fs. The model has no coupling to that state, and "
            'fails there. Check the result with direct dynamics and the method "screened-ci".'
        ]

    def _large_jump(self) -> list[str]:
        message = (
            f"at a change of the Kohn–Sham reference, a state's energy jumped by "
            f"{self._jump * EV_PER_HARTREE:.2f} eV. The velocities took that up, but the surfaces "
            "are not to be trusted there. See reference_jump in the trajectories' files."
        )
        return [message] if self._jump > LARGE_JUMP else []

    def _too_short(self) -> list[str]:
        vectors = self._model.snapshot.vectors
        if not (self._unsettled and vectors and vectors.reference is not None):
            return []
        return [
            f"{self._unsettled} of {self._count} trajectories were still excited in their last "
            f"{WINDOW:g} fs, so the yields are not final. Let them run for longer."
        ]
