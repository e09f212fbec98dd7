"""Lines of Cartesian coordinates, in the column orders that programs write.

Where a line has more than three numbers, all lines together must leave one reading.
"""

import re
from itertools import pairwise, takewhile

import numpy as np

from dsma.errors import InputError
from dsma.inputs.distances import is_molecule
from dsma.inputs.elements import MASSES, NUMBERS, element_of
from dsma.inputs.lines import Frame, Line, check_atom_count, is_integer, is_number, quoted
from dsma.inputs.statements import ANGSTROMS

Row = tuple[str, ...]

_AXIS = re.compile(r"(?:pos|coord)?_?([xyz])(?![a-z]).*", re.I)
_MOST_COLUMNS = 12  # that are tried as coordinates


def looks_like_atom(line: Line) -> bool:
    """Whether three numbers follow a label, which may itself follow a serial number."""
    fields = line.fields
    if len(fields) > 4 and is_integer(fields[0]) and not is_number(fields[1]):
        fields = fields[1:]
    return len(fields) >= 4 and all(map(is_number, fields[1:4]))


def read_cartesian(
    frame: Frame, lines: list[Line], *, header: Line | None = None, coordinates_first: bool = False
) -> None:
    """Add the atoms of these lines.

    ``header`` may name the columns. With ``coordinates_first``, the format's rule is that any
    other numbers follow the coordinates, and only signs of the opposite are refused.
    """
    check_atom_count(lines[0], len(lines))
    for line in lines:
        if line.comma_separated and len(line.fields) > 4 and "." not in line.text:
            raise line.error(
                f"in {quoted(line.text)} a comma may separate columns or mark decimals. Write "
                "decimal points, or separate the columns with spaces."
            )
    label, start = _label_column(lines)
    symbols = [line.element(line.fields[label]) for line in lines]
    columns = _named_columns(header, lines, start)
    if columns is None and max(len(line.fields) for line in lines) > start + 3:
        columns = _coordinate_columns(lines, symbols, start, frame.unit, coordinates_first)
    for line, symbol in zip(lines, symbols, strict=True):
        frame.add(line, symbol, line.position(line.fields[columns or slice(start, None)]))


def _label_column(lines: list[Line]) -> tuple[int, int]:
    """Which field names the element, and where the numbers that may be coordinates begin."""
    rows = [line.fields for line in lines]
    firsts = [row[0] for row in rows]
    numbered = all(map(is_integer, firsts)) and _counts_up(firsts)
    if min(map(len, rows)) >= 5:
        if all(is_integer(row[0]) and not is_number(row[1]) for row in rows):
            return 1, 2
        is_serial = numbered and (len(rows) > 1 or (firsts == ["1"] and _are_reals(rows[0][-3:])))
        if is_serial and all(is_integer(row[1]) and element_of(row[1]) for row in rows):
            # Gaussian's output: serial number, atomic number, and perhaps an atom type.
            return 1, 3 if all(len(row) == 6 and is_integer(row[2]) for row in rows) else 2
        if all(_is_name(row[0]) and is_number(row[4]) and element_of(row[1]) for row in rows):
            return 1, 2  # GAMESS: a name such as CARBON, and the nuclear charge
    if numbered and len(rows) > 2 and firsts[0] == "1":
        raise lines[0].error(
            "the first column counts the lines, and none names the elements. Write each atom's "
            "symbol first."
        )
    if not all(map(is_number, firsts)):
        for line in lines:
            if is_number(line.fields[0]) and not is_integer(line.fields[0]):
                raise line.error(
                    f"{quoted(line.text)} starts with no element, and may be a point charge. "
                    "Remove the line, or give its atom's symbol."
                )
    return 0, 1


def _named_columns(header: Line | None, lines: list[Line], start: int) -> slice | None:
    """The coordinates' columns, if a header has one word for each column and x, y, z among them."""
    words = re.split(r"[\s,;]+", header.text.strip(" \t#!").replace('"', "")) if header else []
    if len(words) <= start + 3 or any(len(line.fields) != len(words) for line in lines):
        return None
    axes = "".join(match[1] if (match := _AXIS.fullmatch(word)) else "." for word in words)
    first = axes.lower().find("xyz")
    return slice(first, None) if first >= start else None


def _coordinate_columns(
    lines: list[Line], symbols: list[str], start: int, unit: str | None, coordinates_first: bool
) -> slice:
    rows = [tuple(takewhile(is_number, line.fields[start:])) for line in lines]
    width = min(map(len, rows))
    if width < 3:  # a faulty line, which is named when it is read
        return slice(start, None)
    if width == 3:
        for line, symbol, row in zip(lines, symbols, rows, strict=True):
            whole = is_integer(row[0]) or line.value(row[0]) == NUMBERS[symbol]
            if len(row) > 3 and (whole or is_integer(row[2])):
                raise _ambiguous(line, "other lines have three")
        return slice(start, None)

    charges = [str(NUMBERS[symbol]) for symbol in symbols]
    for skipped in (0, 1):  # GAMESS has the nuclear charge; Molden has a serial number before it
        stated = [row[skipped].partition(".") for row in rows]
        is_charge = [whole for whole, _, rest in stated if not rest.strip("0")] == charges
        if is_charge and width > 3 + skipped and (not skipped or _counts_up([r[0] for r in rows])):
            if skipped == 0 and width == 5 and _counts_up([row[0] for row in rows]):
                continue  # as in H, He: the serial numbers are the charges too
            return _coordinate_columns(lines, symbols, start + skipped + 1, unit, coordinates_first)
    if width in (6, 7) and all(_are_flags(r[1:6:2]) and _are_reals(r[0:5:2]) for r in rows):
        return slice(start, None, 2)  # MOPAC
    rows = [row[: min(width, _MOST_COLUMNS)] for row in rows]
    if len(rows) > 1:  # one atom is the same anywhere
        _check_one_reading(lines, symbols, rows, unit, coordinates_first)
    return slice(start, None)


def _check_one_reading(
    lines: list[Line],
    symbols: list[str],
    rows: list[Row],
    unit: str | None,
    coordinates_first: bool,
) -> None:
    """Refuse the lines unless their first three numbers are the coordinates."""
    values = np.array([[lines[i].value(word) for word in row] for i, row in enumerate(rows)])
    values = values.clip(-1e9, 1e9)
    if cause := _not_a_coordinate(symbols, rows, values[:, 0]):
        raise _ambiguous(lines[0], cause)
    shifts = [3] if values.shape[1] == 6 else range(1, values.shape[1] - 2)  # two vectors
    distances = _distances(values[:, :3])
    rivals = [
        values[:, shift : shift + 3]
        for shift in shifts
        if _may_be_vector(rows, shift)
        and not np.allclose(_distances(values[:, shift : shift + 3]), distances, 0, 1e-10)
    ]
    if not rivals:
        return
    leading, trailing = _are_charges(values[:, 0]), _are_charges(values[:, -1])
    if leading != trailing and values.shape[1] == 4:
        coordinates_first = trailing
    for scale in [ANGSTROMS[unit]] if unit else [1.0, ANGSTROMS["bohr"]]:
        bonded = is_molecule(symbols, values[:, :3] * scale)
        if bonded and coordinates_first:
            return
        if any(is_molecule(symbols, rival * scale) for rival in rivals):
            raise _ambiguous(lines[0], "later ones would give a molecule too")
        if bonded:
            return
    if not coordinates_first:
        raise _ambiguous(lines[0], "no three of them stand out")


def _not_a_coordinate(symbols: list[str], rows: list[Row], first: np.ndarray) -> str:
    """Why the first column may be something else than x; empty if nothing suggests it."""
    if all(is_integer(row[0]) for row in rows):
        if all(_are_reals(row[1:4]) or _are_reals(row[-3:]) for row in rows) or first.any():
            return "the first may be a serial number, or Gaussian's code for a frozen atom"
    elif (first >= 1).all() and len(set(zip(symbols, first, strict=True))) <= len(set(symbols)) + 1:
        is_mass = np.abs(first - [MASSES[symbol] for symbol in symbols]) < 2.1
        if is_mass.all() or (first % 1 == 0).all():
            return "the first may be a mass or a nuclear charge"
    if all(len(row) > 7 and _are_flags(row[1:6:2]) for row in rows):
        return "they may be MOPAC's internal coordinates"
    return ""


def _are_charges(column: np.ndarray) -> bool:
    """Partial charges are small, and add up to a whole number."""
    is_whole = abs(column.sum() - column.sum().round()) < 1e-3
    return bool(is_whole and 0 < np.abs(column).max() < 2 and np.ptp(column) > 0)


def _may_be_vector(rows: list[Row], shift: int) -> bool:
    """A program prints x, y and z alike. If the first three are, a rival's must be too."""

    def printed_alike(first: int) -> bool:
        words = [word for row in rows for word in row[first : first + 3]]
        return len({len(word.partition(".")[2]) for word in words}) == 1

    counters = any(all(is_integer(row[i]) for row in rows) for i in range(shift, shift + 3))
    if counters and all(_are_reals(row[:3]) for row in rows):
        return False
    return printed_alike(shift) or not printed_alike(0) or not _are_reals(rows[0][:3])


def _ambiguous(line: Line, cause: str) -> InputError:
    return line.error(
        f"{quoted(line.text)} has more than three numbers, and {cause}. Leave only the element "
        "and three coordinates on each line."
    )


def _distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=2)


def _counts_up(words: list[str]) -> bool:
    return all(map(is_integer, words)) and all(int(b) == int(a) + 1 for a, b in pairwise(words))


def _is_name(word: str) -> bool:
    return len(word) > 2 and word.isalpha() and not word.lower().startswith(("gh", "bq"))


def _are_flags(words: Row) -> bool:
    return all(word in ("0", "1", "+1", "-1") for word in words)


def _are_reals(words: Row) -> bool:
    return all(is_number(word) and not is_integer(word) for word in words)
