"""Z-matrices, with named variables and dummy atoms, in the orientation that PySCF gives them.

The first atom is at the origin, the second on the x axis and the third in the xz plane.
"""

import math
import re

from dsma.errors import suggest
from dsma.inputs.elements import mass_of
from dsma.inputs.lines import Frame, Line, Position, check_atom_count, is_integer, is_number, quoted

_HEADING = re.compile(r"(variables|constants):?", re.I)
_NAME = re.compile(r"[^\W\d]\w*")
_FORMS = (
    "an element alone",
    "an element, an atom and a distance",
    "an element, an atom, a distance, an atom and an angle",
    "an element, an atom, a distance, an atom, an angle, an atom and a dihedral angle",
)
_STRAIGHT = 1e-7  # sine of an angle that counts as 0 or 180 degrees


def definition(line: Line) -> tuple[str, str] | None:
    """The name and the value on a line such as ``r = 0.96`` or ``r 0.96``."""
    if "=" in line.text.partition("(")[0]:  # C(Iso=13) defines nothing
        name, _, rest = line.text.partition("=")
        words = [name.strip(), *re.sub(r"(?<=\d),(?=\d)", ".", re.split("[#!]", rest)[0]).split()]
    else:
        words = list(line.fields) if line.fields and is_number(line.fields[-1]) else []
    return (words[0], words[1]) if len(words) == 2 and _NAME.fullmatch(words[0]) else None


def is_heading(line: Line) -> bool:
    return _HEADING.fullmatch("".join(line.fields)) is not None


def split_variables(lines: list[Line]) -> tuple[list[Line], dict[str, float]]:
    """The lines of atoms, and the values that the other lines define."""
    rows: list[Line] = []
    variables: dict[str, float] = {}
    for line in lines:
        if defined := definition(line):
            name, value = defined[0].lower(), line.value(defined[1])
            if variables.setdefault(name, value) != value:
                raise line.error(f"variable {quoted(defined[0])} has two values. Keep one.")
        elif not is_heading(line):
            rows.append(line)
    return rows, variables


def read_zmatrix(frame: Frame, lines: list[Line]) -> None:
    """Add the atoms of a Z-matrix. Angles are in degrees."""
    rows, variables = split_variables(lines)
    check_atom_count(frame.start, len(rows))
    placed: list[Position] = []
    labels: dict[str, list[int]] = {}
    for row in rows:
        label, *words = row.fields
        symbol = row.element(label)
        needed = min(len(placed), 3)
        if len(words) == 7 and words[6] == "0":  # Gaussian's mark for a dihedral angle
            words.pop()
        if len(words) != 2 * needed:
            raise row.error(
                f"atom {len(placed) + 1} of a Z-matrix needs {_FORMS[needed]}, but the line is "
                f"{quoted(row.text)}."
            )
        atoms = [_reference(row, word, len(placed), labels) for word in words[::2]]
        if len(set(atoms)) < len(atoms):
            raise row.error("the same atom is referred to twice. Refer to different atoms.")
        values = [_value(row, word, variables) for word in words[1::2]]
        labels.setdefault(re.split("[(@]", label.lower())[0], []).append(len(placed))
        placed.append(_place(row, placed, atoms, values))
        frame.add(row, symbol, placed[-1], mass_of(label))

    used = {word.lstrip("+-").lower() for row in rows for word in row.fields[2::2]}
    for line in lines:
        if (defined := definition(line)) and defined[0].lower() not in used:
            # "H 1" is more likely an atom that lost its distance than a variable.
            if "=" not in line.text and is_integer(defined[1]):
                raise line.error(
                    f"{quoted(line.text)} is neither a whole atom nor a used variable."
                )
            frame.warn(line, f"variable {quoted(defined[0])} is not used.")


def _reference(row: Line, word: str, count: int, labels: dict[str, list[int]]) -> int:
    if is_integer(word) and 1 <= int(word) <= count:
        return int(word) - 1
    if not is_number(word) and len(atoms := labels.get(word.lower(), [])) == 1:
        return atoms[0]
    raise row.error(
        f"{quoted(word)} does not name one earlier atom. Give a number from 1 to {count}, or a "
        "label that only one atom has."
    )


def _value(row: Line, word: str, variables: dict[str, float]) -> float:
    name = (word[1:] if word[0] in "+-" else word).lower()
    if name in variables:
        return -variables[name] if word[0] == "-" else variables[name]
    if _NAME.fullmatch(name) and not is_number(word):
        hint = suggest(name, variables) or f' Add a line such as "{name[:30]} = 1.0".'
        raise row.error(f"variable {quoted(word)} has no value.{hint}")
    return row.value(word)


def _place(row: Line, placed: list[Position], atoms: list[int], values: list[float]) -> Position:
    if not atoms:
        return 0.0, 0.0, 0.0
    if not 0 < values[0] < 1e9:
        raise row.error(f"the distance {values[0]:g} must be positive and of molecular size.")
    if len(atoms) == 1:
        return values[0], 0.0, 0.0
    if not 0 <= values[1] < 360:
        raise row.error(f"the angle {values[1]:g} must lie between 0 and 360 degrees.")
    bonded, angled = placed[atoms[0]], placed[atoms[1]]
    if math.dist(bonded, angled) < 1e-6:
        raise row.error(f"atoms {atoms[0] + 1} and {atoms[1] + 1} overlap, so they fix no angle.")
    along = _unit(_minus(angled, bonded))
    sine, cosine = _sine_cosine(values[1])
    twist = (0.0, 1.0)
    normal = _cross(along, _minus(placed[atoms[2]], angled)) if len(atoms) == 3 else (0.0, 0.0, 0.0)
    if math.hypot(*normal) > _STRAIGHT:
        twist = _sine_cosine(values[2])
    else:
        # Any plane will do for the first atom that leaves the line, but for no later one.
        off_line = (math.hypot(*_cross(along, _minus(other, bonded))) for other in placed)
        if abs(sine) > _STRAIGHT and max(off_line) > 1e-5:
            raise row.error(
                "the three atoms referred to lie on a line, so they fix no dihedral angle. Refer "
                "to another atom, or add a dummy atom X off the line."
            )
        on_z = math.hypot(along[0], along[1]) < 1e-8
        normal = (0.0, 1.0, 0.0) if on_z else _cross(along, (0.0, 0.0, 1.0))
    normal = _unit(normal)
    across = _cross(normal, along)
    x, y, z = (
        start + values[0] * (cosine * a + sine * (twist[1] * b - twist[0] * n))
        for start, a, b, n in zip(bonded, along, across, normal, strict=True)
    )
    return x, y, z


def _sine_cosine(degrees: float) -> tuple[float, float]:
    """Exact at right angles, so that planar and linear molecules come out so."""
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    return (round(sine), round(cosine)) if degrees % 90 == 0 else (sine, cosine)


# NumPy takes twenty times as long on three numbers, and a scan calls these for every point.
def _minus(a: Position, b: Position) -> Position:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def _cross(a: Position, b: Position) -> Position:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _unit(a: Position) -> Position:
    length = math.hypot(*a)
    return a[0] / length, a[1] / length, a[2] / length
