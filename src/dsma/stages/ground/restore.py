"""From a stored SCF to the molecule on which the response stages work."""

from typing import Any

from dsma.stages.ground.mean_field import restore_mean_field
from dsma.storage.record import Record
from dsma.systems.molecule import Molecule


def restore_molecule(scf: Record, **response: Any) -> Molecule:
    """``response`` holds the options of :class:`Molecule`."""
    return Molecule(restore_mean_field(scf), **response)


def restore_for_spectrum(
    scf: Record, response: dict[str, Any], states: int, memory_mb: float, **core: Any
) -> Molecule:
    """``core`` is ``up_to`` in the first stage, and in later ones the ``frozen`` that it stored."""
    return restore_molecule(scf, **response, states=states, memory_mb=memory_mb, **core)
