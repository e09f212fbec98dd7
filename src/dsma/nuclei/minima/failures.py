"""The ways in which a search ends without a result, each with its one message."""

import numpy as np

from dsma.errors import ConvergenceError, MethodError
from dsma.nuclei.minima.following import Point, StateLostError
from dsma.nuclei.minima.goal import CLOSED, HELD, Goal
from dsma.nuclei.minima.steps import Search, Step
from dsma.units import EV_PER_HARTREE

LEAST_GAP = 0.1 / EV_PER_HARTREE  # to the ground state, which one determinant must describe
STUCK = 3e-5  # hartree/bohr; a crossing with less force and an open gap will not close


class GapClosedError(MethodError):
    """An excited state has come down to the ground state."""


def check_gap(goal: Goal, point: Point) -> None:
    if goal.state and (gap := point.states.energies[0]) < LEAST_GAP:
        raise _gap_closed(f"the lowest state comes to {gap * EV_PER_HARTREE:.3f} eV")


def check_closing(step: Step) -> None:
    if step.force < STUCK and step.gap > 5 * CLOSED:
        raise ConvergenceError(
            f"these states do not cross: their gap stays at {step.gap * EV_PER_HARTREE:.3f} "
            "eV. Start from another geometry, or with less symmetry or fewer constraints."
        )


def explained(error: Exception, last: Step) -> Exception:
    """Near the ground state, the SCF or the response often fails before the gap is gone."""
    gap = last.excitations.min() * EV_PER_HARTREE
    if last.state and gap < 0.5 and not isinstance(error, GapClosedError | StateLostError):
        return _gap_closed(f"it is {gap:.3f} eV, and the next geometry has no solution")
    return error


def too_many_steps(goal: Goal, search: Search) -> ConvergenceError:
    last, count = search.last, search.moves
    left = f"the largest force is still {last.force:.1e} hartree/bohr"
    if np.abs(goal.constraints.misses(last.coordinates)).max(initial=0) > HELD:
        left += ", a constraint is not met"
    if goal.crossing:
        left += f", and the gap {last.gap * EV_PER_HARTREE:.4f} eV"
    return ConvergenceError(
        f"no convergence in {count} step{'s' * (count > 1)}: {left}. Allow more, or go on from "
        "the last geometry."
    )


def _gap_closed(cause: str) -> GapClosedError:
    return GapClosedError(
        f"the gap to the ground state closes: {cause}. The state has no minimum on this path that "
        "TDDFT can describe. Hold the motion with a constraint, or use a multireference method."
    )
