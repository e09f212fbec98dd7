"""geomeTRIC's constraints files. Each line is checked here, and then read by geomeTRIC."""

import math
import re
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from geometric.internal import Dihedral
from geometric.prepare import parse_constraints as parse_in_geometric
from scipy.linalg import orth

from dsma.errors import InputError, suggest
from dsma.inputs.geometry import Geometry
from dsma.inputs.lines import quoted
from dsma.inputs.text import read_text
from dsma.nuclei.minima.shape import angle
from dsma.nuclei.minima.stepper import molecule_of, silenced
from dsma.theory.orbitals import Array

LARGEST_FILE = 1 << 20
STRAIGHT = 175  # degrees, from which geomeTRIC takes three atoms to be in line
_AXES = ("x", "y", "z", "xy", "xz", "yz", "xyz")
# Of each kind: how many atoms or lists of atoms it names, and how many values $set gives it.
_SINGLE = {"distance": (2, 1), "angle": (3, 1), "dihedral": (4, 1)}
_KINDS = _SINGLE | {"centroid_distance": (2, 1), "rotation": (1, 4)}
_KINDS |= {prefix + axes: (1, len(axes)) for prefix in ("", "trans-") for axes in _AXES}
_RANGES = {"distance": (0.5, 100), "centroid_distance": (0.1, 100), "angle": (5, STRAIGHT)}
_FAR = 1e4  # ångström or degrees
_ADVICE = {
    "$scan": "A scan has many results, and this search has one. Run each point with $set.",
    "$options": "geomeTRIC's options are not read here. Remove the block.",
}


@dataclass
class Constraints:
    """geomeTRIC's primitive coordinates, and the values at which they are held."""

    held: list[Any] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # each with its mode, in one spelling

    def misses(self, coordinates: Array) -> Array:
        """In bohr or radians."""
        misses = np.subtract([held.value(coordinates.ravel()) for held in self.held], self.values)
        periodic = [isinstance(held, Dihedral) for held in self.held]
        return np.where(periodic, (misses + np.pi) % (2 * np.pi) - np.pi, misses)

    def free_part(self, coordinates: Array, vector: Array) -> Array:
        """A force or a motion, without the part that would change what is held."""
        if not self.held:
            return vector
        x = coordinates.ravel()
        normals = orth(np.transpose([held.derivative(x).ravel() for held in self.held]))
        return vector - (normals @ (vector.ravel() @ normals)).reshape(vector.shape)


def read_constraints(path: str | PathLike[str], geometry: Geometry) -> Constraints:
    return parse_constraints(read_text(path, LARGEST_FILE), geometry, str(path))


def parse_constraints(text: str, geometry: Geometry, source: str) -> Constraints:
    """What is frozen keeps its value in ``geometry``. ``source`` names the text in messages."""
    found, mode = Constraints(), None
    free = np.eye(geometry.coordinates.size)  # projects on the motions that are still allowed
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.split("#")[0].lower().split()):
            continue
        try:
            if words[0].startswith("$"):
                mode = _mode(words)
            elif mode is None:
                raise InputError(f"{quoted(line.strip())} must follow $freeze or $set.")
            else:
                _add(found, mode, _checked(words, mode, geometry), geometry, free)
        except InputError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    if not found.held:
        raise InputError(
            f'{source}: there is no constraint. Write "$freeze", and under it a line such as '
            '"distance 1 2".'
        )
    return found


def _mode(words: list[str]) -> str | None:
    if words[0] not in ("$freeze", "$set", "$end"):
        advice = _ADVICE.get(words[0], "Write $freeze or $set.")
        raise InputError(f"{quoted(words[0])} is not supported. {advice}")
    if len(words) > 1:
        raise InputError(f"{words[0]} stands on a line of its own. Move the rest to the next.")
    return None if words[0] == "$end" else words[0]


def _checked(words: list[str], mode: str, geometry: Geometry) -> str:
    """The line as geomeTRIC spells it."""
    kind = re.sub(r"(?:^|(?<=-))[xyz]{2,3}$", lambda axes: "".join(sorted(axes[0])), words[0])
    if kind not in _KINDS:
        advice = suggest(kind[:40], _KINDS) or " Write distance, angle, dihedral or xyz."
        raise InputError(f"{quoted(kind)} is no kind of constraint.{advice}")
    count, numbers = _KINDS[kind][0], _KINDS[kind][1] * (mode == "$set")
    if len(words) != 1 + count + numbers:
        what = "atoms" if kind in _SINGLE else f"list{'s' * (count > 1)} of atoms, such as 1-3,5,"
        then = f"{numbers} value{'s' * (numbers > 1)}" if numbers else "no value"
        raise InputError(
            f"under {mode}, {kind} takes {count} {what} and {then}, with spaces between them. "
            f"This line has {len(words) - 1} words after it."
        )
    groups = [_atoms(word, geometry, kind in _SINGLE) for word in words[1 : 1 + count]]
    _check_atoms(kind, groups, geometry.coordinates)
    values = [_value(word, kind) for word in words[1 + count :]]
    if kind == "rotation" and values and not any(values[:3]):
        raise InputError("the axis of the rotation has no length. Give its three components.")
    if len(groups[0]) == 1:
        kind = kind.removeprefix("trans-")
    lists = [",".join(str(atom + 1) for atom in group) for group in groups]
    return " ".join([kind, *lists, *map(repr, values)])


def _atoms(word: str, geometry: Geometry, single: bool) -> list[int]:
    symbols = [symbol.lower() for symbol in geometry.symbols]
    if word in symbols and not single:
        return [atom for atom, symbol in enumerate(symbols) if symbol == word]
    atoms: set[int] = set()
    for part in {word} if single else set(word.split(",")):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= len(symbols) or (single and first != last):
            raise InputError(
                f"{quoted(word)} names no {'atom' if single else 'list of atoms'}. They are "
                f"numbered from 1 to {len(symbols)}."
            )
        atoms.update(range(first - 1, last))
    return sorted(atoms)


def _check_atoms(kind: str, groups: list[list[int]], coordinates: Array) -> None:
    if len(set(map(tuple, groups))) < len(groups):
        raise InputError(f"an atom is named twice. A {kind} needs {len(groups)} different ones.")
    if kind == "rotation" and len(groups[0]) < 2:
        raise InputError("one atom has no rotation. Name more.")
    atoms = [group[0] for group in groups]
    for three in zip(atoms, atoms[1:], atoms[2:], strict=False):
        if not 180 - STRAIGHT <= angle(coordinates, *three) <= STRAIGHT:
            names = ", ".join(str(atom + 1) for atom in three)
            raise InputError(
                f"atoms {names} are in line, where this {kind} cannot be held. Bend them in the "
                "geometry; a linear molecule stays linear by its symmetry alone."
            )


def _value(word: str, kind: str) -> float:
    least, most = _RANGES.get(kind, (-_FAR, _FAR))
    try:
        value = float(word.replace("−", "-").replace("_", " "))
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(
            f"{quoted(word)} is not a number from {least:g} to {most:g}. Write lengths in ångström "
            "and angles in degrees, with a decimal point and no unit."
        )
    return math.remainder(value, 360) if kind == "dihedral" else value


def _add(found: Constraints, mode: str, line: str, geometry: Geometry, free: Array) -> None:
    x = geometry.coordinates.ravel()
    with silenced():
        molecule = molecule_of(geometry.symbols, geometry.coordinates)
        primitives, (values,) = parse_in_geometric(molecule, f"{mode}\n{line}")
        for held, value in zip(primitives, values, strict=True):
            normal = held.derivative(x).ravel()
            new = free @ normal
            if not np.linalg.norm(new) > 1e-4 * np.linalg.norm(normal):
                raise InputError(
                    "this holds what is already fixed, by other constraints or by the shape. "
                    "Remove it."
                )
            free -= np.outer(new, new) / (new @ new)
            found.held.append(held)
            found.values.append(float(held.value(x) if value is None else value))
    found.lines.append(f"{mode} {line}")
