"""A Hessian in shares: the forces at its centre, and those at some of its displacements."""

from typing import Any

import numpy as np

from dsma.errors import MethodError
from dsma.nuclei.minima.following import SPARE
from dsma.nuclei.vibrations.hessian import Hessian
from dsma.stages.nuclei.surfaces import relaxed_among, surface_of
from dsma.storage.record import Record
from dsma.surface.extent import Extent
from dsma.surface.nearby import Neighbourhood
from dsma.surface.point import Point


def plan_hessian(geometry: Record, *, level: dict[str, Any], memory_mb: float) -> Record:
    near, point = _centre(geometry, level, memory_mb)
    gradient = point.gradient(near.state)
    try:
        return Hessian.planned(near, gradient).to_record()
    except MethodError as error:
        fault = str(error).partition(" Relax it first")[0]
        advice = " Add relax: 0 to the study." * ("relaxed_state" not in geometry)
        raise MethodError(fault + advice) from None


def displace(
    geometry: Record,
    centre: Record,
    *,
    level: dict[str, Any],
    share: int,
    shares: int,
    memory_mb: float,
) -> Record:
    shifts = centre["shift"]
    numbers = np.array_split(np.arange(len(shifts)), shares)[share - 1]
    gradients = np.zeros_like(shifts[numbers])
    if len(numbers):
        near = _centre(geometry, level, memory_mb)[0]
        gradients[:] = [near.gradient(shifts[n]) for n in numbers]
    each = "displacement atom xyz"
    return (
        Record()
        .add("displacement", "displacement", numbers, "1", "place among the centre's, from 0")
        .add("displaced_gradient", each, gradients, "hartree/bohr", "gradient there")
    )


def _centre(
    geometry: Record, level: dict[str, Any], memory_mb: float
) -> tuple[Neighbourhood, Point]:
    state = geometry.get("relaxed_state", 0)
    surface = surface_of(geometry, level, Extent(state + SPARE if state else 1), memory_mb)
    point = surface.at()
    return Neighbourhood(surface, point, state and relaxed_among(geometry, point.trace)), point
