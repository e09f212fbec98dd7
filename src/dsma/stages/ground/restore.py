"""From a stored SCF to the molecule on which the response stages work."""

from typing import Any

from dsma.stages.ground.mean_field import restore_mean_field
from dsma.storage.record import Record
from dsma.systems.approximations import resolve_approximations
from dsma.systems.molecule import Molecule


def restore_molecule(scf: Record, **response: Any) -> Molecule:
    """``response`` holds the options of :class:`Molecule`."""
    return Molecule(restore_mean_field(scf), **response)


def restore_for_spectrum(
    scf: Record, response: dict[str, Any], states: int, memory_mb: float
) -> Molecule:
    """Unlike a pair, a spectrum takes approximations unless it is told not to."""
    functions, names = len(scf["orbital_coefficients"]), response.get("approximations")
    chosen = {"approximations": resolve_approximations(names, functions, response["integrals"])}
    return restore_molecule(scf, **response | chosen, states=states, memory_mb=memory_mb)
