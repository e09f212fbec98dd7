"""The charge and multiplicity that a Molden file's occupations imply, where that is certain.

A file may hold only the valence orbitals (xtb, or core potentials that it does not declare), only
some orbitals, or only one spin. Each of those would pass for a cation.
"""

import re

from dsma.inputs.elements import NUMBERS
from dsma.inputs.lines import Frame, is_number

_LARGEST_CHARGE = 8  # beyond, the occupations are of something else
_LARGEST_ANION = 2  # that a file of valence orbitals is suspected to be


def read_occupations(frame: Frame, lowered: str, nuclei: list[float]) -> None:
    """``nuclei`` are the atoms' charges, less the cores that the file declares."""
    values = _numbers("occup", lowered)
    if not values:
        return
    charge = sum(nuclei) - sum(values)
    whole = all(min(abs(value - n) for n in (0, 1, 2)) < 1e-4 for value in values)
    spins = re.findall(r"spin[ \t]*=[ \t]*([ab])", lowered)
    signs = [-1 if spin == "b" else 1 for spin in spins]
    if len(signs) != len(values):
        signs = [1] * len(values)
    # Without pairs, these are the orbitals of one spin or of a transition.
    paired = max(values) > 1.5 or (whole and (-1 in signs or abs(charge) < 0.5))
    if paired and whole:
        single = [sign for sign, value in zip(signs, values, strict=True) if round(value) == 1]
        frame.multiplicity = 1 + abs(sum(single))
    is_count = abs(charge) <= _LARGEST_CHARGE and abs(charge - round(charge)) < 1e-2
    if paired and is_count and _none_missing(frame, lowered, nuclei, values, round(charge)):
        frame.charge = round(charge)
    else:
        frame.warn(frame.start, "the occupations do not tell the charge. Set it if it is not 0.")


def _none_missing(
    frame: Frame, lowered: str, nuclei: list[float], values: list[float], charge: int
) -> bool:
    if charge > 1 and min(values) > 0.5:  # the list may end before the last occupied orbital
        return False
    bare = [z for z, s in zip(nuclei, frame.symbols, strict=True) if z == NUMBERS[s] and z > 2]
    energies = _numbers("ene", lowered)
    if charge > 0 and len(energies) == len(values) and min(energies) < min(0, max(energies)):
        levels = sorted(e for e, value in zip(energies, values, strict=True) if value > 0.5)
        # Each atom needs a 1s level, which lies near −(Z − 1)²/2 hartree or below.
        needed = [-((z - 1) ** 2) / 4 for z in sorted(bare, reverse=True)]
        return len(levels) >= len(needed) and all(
            level < limit for level, limit in zip(levels, needed, strict=False)
        )
    # Natural orbitals have no energies. Could the electrons that seem to lack be those of cores?
    return charge <= 0 or not bare or charge - 2 * len(bare) < -_LARGEST_ANION


def _numbers(key: str, lowered: str) -> list[float]:
    """One that cannot be read is made absurd, and so spoils the count."""
    words = re.findall(rf"{key}[ \t]*=[ \t]*(\S{{1,40}})", lowered)
    return [float(word.replace("d", "e")) if is_number(word) else 1e9 for word in words]
