"""What `dsma optimize` prints: a line for each step, and the result for programs or for people."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from dsma.cli.molecule import file_name
from dsma.nuclei.minima.shape import changes, name_of, stretches
from dsma.nuclei.minima.steps import Search, Step
from dsma.surface.point import Point
from dsma.theory.singles.casida import oscillator_strengths
from dsma.units import ANGSTROM_PER_BOHR, EV_PER_HARTREE, NM_HARTREE

_EV_PER_ANGSTROM = EV_PER_HARTREE / ANGSTROM_PER_BOHR
# For each kind: the least change that is shown, how many are, and their decimals.
_KINDS = {"bond (Å)": (0.001, 8, 3), "angle (°)": (0.1, 5, 1), "dihedral (°)": (1.0, 3, 1)}


class StepTable:
    """Says the steps that are new. Those of a run that was killed come first, all at once."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._shown = say, 0

    def __call__(self, search: Search) -> None:
        steps, resumed = search.steps, not self._shown and search.steps[-1].has_gradient
        if not self._shown:
            excited = "   state        eV  singles  overlap  character" * bool(steps[0].state)
            self._say(f"step  energy (hartree)  force (au){excited}")
        for n in range(self._shown, len(steps)):
            number = str(sum(step.has_gradient for step in steps[:n]))
            note = "  (rejected)" * (not steps[n].accepted)
            if n and steps[n].leg > steps[n - 1].leg:
                note = "  (on a fresh surface)"
            self._say(_line(number * steps[n].has_gradient, steps[n]) + note)
        if resumed and search.moves:
            self._say(f"Resuming after step {search.moves} of an earlier run.")
        self._shown = len(steps)


def _line(number: str, step: Step) -> str:
    force = f"{step.force:.1e}" if step.has_gradient else ""
    line = f"{number:>4}  {step.energy:16.8f}  {force:>10}"
    if not step.state:
        return line
    line += f"  {step.state:3d} {step.irreps[0]:<4} {step.excitations[0] * EV_PER_HARTREE:7.3f}"
    line += f"  {step.singles_weights[0]:7.3f}  {step.overlap:7.3f}  {step.configurations[0]}"
    if len(step.states) > 1:
        line += f"; {step.gap * EV_PER_HARTREE:.4f} eV from {step.states[1]} {step.irreps[1]}"
    return line


def describe(search: Search, point: Point, group: str) -> dict[str, Any]:
    """The result's part of the JSON. What the ground state lacks is None."""
    last = search.last
    result: dict[str, Any] = {
        "energy_hartree": last.energy,
        "ground_energy_hartree": last.ground_energy,
        "relaxation_ev": search.relaxation * EV_PER_HARTREE,
        "vertical_ev": search.steps[0].excitations[0] * EV_PER_HARTREE,
        "excitation_ev": last.excitations[0] * EV_PER_HARTREE,
        **dict.fromkeys(("irrep", "singles_weight", "oscillator_strength")),
        "point_group": group,
    }
    if last.state:
        dipoles = point.states.transition_dipoles(point.molecule.position)
        strengths = oscillator_strengths(point.states.energies, dipoles)
        result["irrep"], result["singles_weight"] = last.irreps[0], last.singles_weights[0]
        result["oscillator_strength"] = strengths[last.state - 1]
    if cone := search.cone:
        result["crossing"] = {
            "states": last.states.tolist(),
            "irreps": last.irreps.tolist(),
            "gap_ev": last.gap * EV_PER_HARTREE,
            "slopes_ev_per_angstrom": (cone.slopes * _EV_PER_ANGSTROM).tolist(),
            "tilts_ev_per_angstrom": (cone.tilts * _EV_PER_ANGSTROM).tolist(),
            "peaked": cone.peaked,
            "g_ev_per_angstrom": (cone.difference * _EV_PER_ANGSTROM).tolist(),
            "h_ev_per_angstrom": (cone.coupling * _EV_PER_ANGSTROM).tolist(),
        }
    return result


def format_report(result: dict[str, Any], search: Search, args: Namespace) -> str:
    level = f"{args.method} on " * bool(args.state) + f"{args.xc}/{args.basis}"
    level += f" in {args.solvent}" * bool(args.solvent)
    heading = f"{file_name(args)}: {result['formula']}, charge {result['charge']}, {level}"
    heading += f", point group {result['point_group']}"
    parts = [heading, _energies(result, search), _changes(search)]
    if search.cone:
        parts.append(_branching_plane(result["crossing"], search))
    return "\n\n".join(parts)


def _energies(result: dict[str, Any], search: Search) -> str:
    first, last, count = search.steps[0], search.last, search.moves
    names = [f"{state} ({irrep})" for state, irrep in zip(last.states, last.irreps, strict=True)]
    what = f"State {names[0]} relaxed" if last.state else "The ground state relaxed"
    if search.cone:
        what = f"States {names[0]} and {names[1]} met"
    what += f" in {count} step{'s' * (count != 1)}."
    if sorted(first.states) != sorted(last.states):
        what += f" At the start: state {' and '.join(map(str, first.states))}."
    rows = {
        "energy": f"{last.energy:.8f} hartree",
        "relaxation": f"{result['relaxation_ev']:z.3f} eV",
    }
    if last.state:
        above = (last.energy - first.ground_energy) * EV_PER_HARTREE
        emission = f"{result['excitation_ev']:.3f} eV, {NM_HARTREE / last.excitations[0]:.1f} nm"
        rows |= {
            "vertical, at the start": f"{result['vertical_ev']:.3f} eV",
            "above the start's ground state": f"{above:.3f} eV",
            "emission": f"{emission}, f = {result['oscillator_strength']:.4f}",
            "singles weight": f"{first.singles_weights[0]:.3f} → {last.singles_weights[0]:.3f}",
        }
    if search.cone:
        del rows["emission"], rows["singles weight"]  # of any mixture of the two states
        rows["above the ground state"] = f"{result['excitation_ev']:.3f} eV"
        rows["gap"] = f"{last.gap * EV_PER_HARTREE * 1000:.2f} meV"
    width = max(map(len, rows))
    return "\n".join([what, *(f"  {name:<{width}}  {value}" for name, value in rows.items())])


def _changes(search: Search) -> str:
    kinds = changes(search.symbols, search.steps[0].coordinates, search.last.coordinates)
    rows: list[tuple[str, ...]] = []
    for found, (kind, (least, most, digits)) in zip(kinds, _KINDS.items(), strict=True):
        if shown := [change for change in found[:most] if change.size >= least]:
            rows.append((kind, "start", "end", "change"))
        for change in shown:
            cells = (f"{value:z.{digits}f}" for value in (change.before, change.after))
            difference = f"{change.after - change.before:+.{digits}f}"
            rows.append((f"  {name_of(search.symbols, change.atoms)}", *cells, difference))
    width = max((len(row[0]) for row in rows), default=0)
    lines = [f"{name:<{width}}" + "".join(f"{cell:>9}" for cell in cells) for name, *cells in rows]
    return "\n".join(lines) or "No bond or angle has changed."


def _branching_plane(crossing: dict[str, Any], search: Search) -> str:
    slopes, tilts = crossing["slopes_ev_per_angstrom"], crossing["tilts_ev_per_angstrom"]
    kind = "peaked" if crossing["peaked"] else "sloped"
    shape = f"a {kind} cone" if all(slopes) else "the states cross without a coupling"
    lines = [f"Branching plane, in eV/Å: {shape}"]
    vectors = [np.array(crossing[f"{name}_ev_per_angstrom"]) for name in "gh"]
    for name, vector, slope, tilt in zip("gh", vectors, slopes, tilts, strict=True):
        moved = stretches(search.symbols, search.last.coordinates, vector) if slope else []
        words = ", ".join(f"{bond} {rate:+.2f}" for bond, rate in moved[:4] if abs(rate) > 0.2)
        lines.append(
            f"  {name}: length {slope:.3f}, tilt {tilt:z.3f}" + f"; stretches {words}" * bool(words)
        )
    lines.append(f"  {'atom':<6}" + "".join(f"{v + ' ' + x:>8}" for v in "gh" for x in "xyz"))
    for n, (symbol, row) in enumerate(zip(search.symbols, np.hstack(vectors), strict=True), 1):
        lines.append(f"  {symbol + str(n):<6}" + "".join(f"{value:z8.3f}" for value in row))
    return "\n".join(lines)
