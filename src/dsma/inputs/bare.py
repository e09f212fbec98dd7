"""Atoms with no count before them, Cartesian or as a Z-matrix, as people type or paste them."""

from dsma.inputs.cartesian import looks_like_atom, read_cartesian
from dsma.inputs.elements import NUMBERS, element_of
from dsma.inputs.lines import Frame, Line, is_number, make_line, quoted
from dsma.inputs.statements import charge_and_multiplicity, read_statements, unit_named
from dsma.inputs.zmatrix import definition, is_heading, read_zmatrix


def read_bare(lines: list[Line]) -> Frame:
    """Read one structure. It may have a title, a line ``0 1`` and a line ``units bohr``."""
    comments = [line for line in lines if not line.fields and line.text]
    rows = [part for line in lines if line.fields for part in _statements(line)]
    frame = Frame(rows[0])
    unit = None
    for line in rows.copy():
        keyword = line.fields[0].lower()
        if keyword.startswith("unit"):
            unit = _unit(line)
        if keyword.startswith("unit") or (keyword == "end" and line is rows[-1]):
            rows.remove(line)
    while len(rows) > 1 and _is_title(rows[0], rows[1]):
        comments.append(rows.pop(0))
    pair = charge_and_multiplicity(rows[0]) if len(rows) > 1 and len(rows[0].fields) < 3 else None
    if pair:
        rows.pop(0)
    read_atoms(frame, rows)
    for line in comments:
        if not frame.lines or line.number < frame.lines[0].number:
            read_statements(frame, line)
    frame.unit = unit or frame.unit
    if pair:
        frame.charge, frame.multiplicity = pair
    return frame


def read_atoms(frame: Frame, rows: list[Line], *, freeze_codes: bool = False) -> None:
    """Add atoms. A Z-matrix is known by its first, which has no coordinates."""
    first = next((row for row in rows if not definition(row) and not is_heading(row)), None)
    if first and len(first.fields) == 1:
        read_zmatrix(frame, rows)
    elif rows:
        read_cartesian(frame, rows, freeze_codes=freeze_codes)


def _statements(line: Line) -> list[Line]:
    """PySCF's users put semicolons between atoms; spreadsheets put them between columns."""
    if ";" not in line.text:
        return [line]
    pieces = line.text.partition("#")[0].split(";")
    parts = [part for text in pieces if (part := make_line(line.source, line.number, text)).fields]
    is_atoms = any(len(part.fields) > 2 for part in parts)
    return parts if is_atoms else [line]


def _unit(line: Line) -> str:
    words = " ".join(line.fields).replace("=", " ").replace(":", " ").split()
    if unit := unit_named(" ".join(words[1:])):
        return unit
    raise line.error(
        f'{quoted(line.text)} names no known unit. Write "units bohr" or "units angstrom".'
    )


def _is_title(line: Line, following: Line) -> bool:
    """Only what cannot be a faulty atom may be passed over."""
    label = line.fields[0]
    if is_number(label) or label.capitalize() in NUMBERS or is_heading(line):
        return False
    if definition(line):  # "charge=1" is a title, unless a Z-matrix follows
        return looks_like_atom(following) and ("=" in line.text or not element_of(label))
    if sum(map(is_number, line.fields)) > 1 and "=" not in line.text:
        return False
    if len(line.fields) == 1:  # the first atom of a Z-matrix, unless another start follows
        starts = looks_like_atom(following) or len(following.fields) == 1
        return starts or charge_and_multiplicity(following) is not None or len(label) > 4
    return not (len(line.fields) == 4 and element_of(label))
