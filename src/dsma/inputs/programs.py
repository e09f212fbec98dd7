"""The molecule in a Gaussian input or a Turbomole ``coord`` file."""

import re

from dsma.inputs.bare import read_atoms
from dsma.inputs.cartesian import looks_like_atom
from dsma.inputs.elements import element_of
from dsma.inputs.lines import Frame, Line, is_integer, is_number, make_line, quoted
from dsma.inputs.statements import charge_and_multiplicity, read_statements, unit_named
from dsma.inputs.zmatrix import definition, is_heading

_UNITS = re.compile(r"\bunits?\s*(?:=?\s*\(([^)]*)\)|=\s*(\w+))", re.I)
_ATOM_OPTIONS = re.compile(r"(?<=\w)\([^)]*\)")  # C(Iso=13,Fragment=1)


def gaussian_charge_line(lines: list[Line]) -> int | None:
    """Where the charge and multiplicity stand, if a route (#...) and a title come before them."""
    routed = titled = False
    for index, line in enumerate(lines):
        text = line.text.strip()
        if not routed:
            routed = text.startswith("#")
            if not routed and text and text[0] not in "%!":
                return None
        elif titled and charge_and_multiplicity(line):
            following = next((later for later in lines[index + 1 :] if later.fields), None)
            if following and not (
                len(following.fields) == 2 and charge_and_multiplicity(following)
            ):
                return index if len(line.fields) != 4 else None
        elif looks_like_atom(line) and element_of(line.fields[0]):
            return None
        elif text and not lines[index - 1].text.strip():
            titled = True
    return None


def read_gaussian(lines: list[Line], start: int) -> Frame:
    """Read the first job, whose charge line is ``lines[start]``."""
    frame = Frame(lines[start])
    body = [
        make_line(line.source, line.number, _ATOM_OPTIONS.sub("", line.text))
        for line in lines[start + 1 :]
    ]
    read_atoms(frame, _molecule_section(body), freeze_codes=True)
    frame.charge, frame.multiplicity = charge_and_multiplicity(lines[start]) or (None, None)
    for line in lines[:start]:
        if not line.text.lstrip().startswith("!") and (match := _UNITS.search(line.text)):
            for option in re.findall(r"\w+", (match[1] or match[2] or "").lower()):
                if option.startswith("rad"):
                    raise line.error("angles in radians are not supported. Give them in degrees.")
                frame.unit = unit_named(option) or frame.unit
    return frame


def _molecule_section(lines: list[Line]) -> list[Line]:
    """The atoms and their variables, without the connectivity or basis that may follow.

    A blank line ends the section for Gaussian, but atoms after a stray one must not be lost.
    """
    rows: list[Line] = []
    names: set[str] = set()
    after_blank = False
    for line in lines:
        if not line.fields:
            after_blank |= bool(rows) and not line.text.strip()
            continue
        if after_blank and not is_heading(line):
            defined = definition(line)
            if not (defined[0].lower() in names if defined else _continues(line, rows[-1])):
                break
        rows.append(line)
        names.update(word.lstrip("+-").lower() for word in line.fields[2::2])
        after_blank = False
    return rows


def _continues(line: Line, previous: Line) -> bool:
    fields = line.fields
    if len(fields) < 3 or not element_of(fields[0]) or definition(previous):
        return False
    if is_number(fields[0]):  # an atomic number, or a line of connectivity
        return is_number(previous.fields[0]) and "." in fields[1]
    if looks_like_atom(line) and len(fields) == len(previous.fields) == 4:
        return True
    refers = is_number(fields[1]) or not fields[1].isalpha()
    return refers and not is_integer(fields[2])


def read_turbomole(lines: list[Line], start: int) -> Frame:
    """Read the group ``$coord`` at ``lines[start]``, and the charge in ``$eht`` or ``$chrg``."""
    head = lines[start]
    frame = Frame(head, unit="bohr")
    for option in head.fields[1:]:
        if option.lower().startswith(("frac", "file")):
            raise head.error(f"{quoted(option)} is not supported. Give Cartesian coordinates here.")
        frame.unit = unit_named(option) or frame.unit
    for line in lines[start + 1 :]:
        if not line.fields:
            continue
        if line.fields[0].startswith("$"):
            break
        if len(line.fields) < 4:
            raise line.error(f"{quoted(line.text)} should be three coordinates and an element.")
        position = line.position(line.fields)
        if is_number(line.fields[3]) and not is_integer(line.fields[3]):
            raise line.error(f"{quoted(line.fields[3])} stands where the element belongs.")
        frame.add(line, line.element(line.fields[3]), position)
    for line in lines:
        group = line.fields[0].lower() if line.fields else ""
        if group in ("$eht", "$chrg", "$spin"):
            read_statements(frame, line)
        elif group == "$periodic" and line.fields[1:] != ("0",):
            frame.warn(line, "the periodic cell is ignored; the atoms are taken as one molecule.")
    return frame
