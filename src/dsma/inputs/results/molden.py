"""Molden files: the section [Atoms], and the charge that the occupations imply."""

import re

from dsma.inputs.elements import DUMMY, NUMBERS
from dsma.inputs.lines import (
    Frame,
    Line,
    check_atom_count,
    is_integer,
    is_number,
    line_at,
    make_line,
    quoted,
)
from dsma.inputs.statements import unit_named

MARK = re.compile(r"^[ \t]*\[(?:molden format|atoms)\]", re.M | re.I)
_OCCUPATION = re.compile(r"occup[ \t]*=[ \t]*(\S{1,40})")
_LARGEST_CHARGE = 8  # beyond, the occupations are of something else, or cores are left out


def read_molden(text: str, source: str) -> Frame:
    lowered = f"\n{text.encode('ascii', 'replace').decode().lower()}"
    head, *rows = _section("atoms", text, lowered, source)
    if not head.text.lstrip().lower().startswith("[atoms]"):
        raise head.error("this Molden file has no section [Atoms]. Export the geometry with it.")
    check_atom_count(head, len(rows))
    frame = Frame(head, unit=unit_named(head.text.partition("]")[2].strip(" \t()")))
    if frame.unit is None:
        raise head.error('[Atoms] must name its unit. Add "Angs" or "AU".')
    charges: dict[str, float] = {}  # those of the nuclei with their cores, by serial number
    for row in rows:
        if len(row.fields) != 6 or not is_integer(row.fields[1]):
            raise row.error(
                f"{quoted(row.text)} should be a name, a serial number, an atomic number, x, y, z."
            )
        symbol, number = row.element(row.fields[0]), row.value(row.fields[2])
        if symbol == DUMMY:
            continue
        if not number:
            raise row.error("this is a ghost atom, which dsma does not support.")
        if not 0 < number <= NUMBERS[symbol] or (NUMBERS[symbol] - number) % 2:
            raise row.error(f"{symbol} cannot have the atomic number {number:g}. Correct one.")
        frame.add(row, symbol, row.position(row.fields[3:]))
        charges[row.fields[1]] = number
    elements = dict(zip(charges, frame.symbols, strict=False))
    for name in ("core", "pseudo"):
        for row in _section(name, text, lowered, source)[1:]:
            serial, count = ["", "", *row.text.replace(":", " ").split()][-2:]
            if serial in charges and is_number(count):
                value = row.value(count)
                charges[serial] = NUMBERS[elements[serial]] - value if name == "core" else value
    if "[cell]" in lowered:
        frame.warn_of_cell(_section("cell", text, lowered, source)[0])
    _read_state(frame, lowered, sum(charges.values()))
    return frame


def _section(name: str, text: str, lowered: str, source: str) -> list[Line]:
    """Its heading and its lines. Of a missing one, the file's first line."""
    offset = lowered.find(f"[{name}]") - 1
    head = line_at(text, max(offset, 0), source)
    if offset < 0:
        return [head]
    _, *rows = text[offset + 1 : offset + 2**20].partition("[")[0].split("\n")
    lines = (make_line(source, head.number + n, row[:1000]) for n, row in enumerate(rows, 1) if row)
    return [head, *(line for line in lines if line.fields)]


def _read_state(frame: Frame, lowered: str, nuclei: float) -> None:
    words = _OCCUPATION.findall(lowered)
    if not words:
        return
    values = [float(word.replace("d", "e")) if is_number(word) else -1.0 for word in words]
    charge = nuclei - sum(values)
    whole = all(min(abs(value - n) for n in (0, 1, 2)) < 1e-4 for value in values)
    natural = abs(charge) <= _LARGEST_CHARGE and abs(charge - round(charge)) < 1e-2
    # A file of some orbitals, or of those of a transition, ends before all electrons are counted.
    if not natural or charge >= nuclei / 2 + 1 or not (whole or max(values) > 1.5):
        frame.warn(frame.start, "the occupations do not tell the charge. Set it if it is not 0.")
        return
    frame.charge = round(charge)
    if whole:
        spins = re.findall(r"spin[ \t]*=[ \t]*([ab])", lowered)
        signs = [-1 if spin == "b" else 1 for spin in spins]
        if -1 not in signs or len(signs) != len(values):
            signs = [1] * len(values)
        frame.multiplicity = 1 + abs(
            sum(sign * (round(value) == 1) for sign, value in zip(signs, values, strict=True))
        )
