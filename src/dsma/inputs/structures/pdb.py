"""Protein Data Bank files, by their fixed columns. Each model is a frame."""

import re
from functools import partial

from dsma.inputs.elements import element_of
from dsma.inputs.lines import Frame, Frames, Line, Position, check_atom_count, is_number, quoted

ATOM = re.compile(r"\s*(ATOM\s+|HETATM\s*)(\d|\*{5})", re.I)
_REAL = r"(?:[+-]?\d*[.,]\d+(?:[ed][+-]?\d+)?|nan|inf)"
_COORDINATES = re.compile(rf"\s({_REAL})\s*({_REAL})\s*({_REAL})(.*)", re.I)
_ELEMENT_AND_CHARGE = re.compile(r"\s*([a-z]{1,2})?\s*(\d[+-]|[+-]\d|[+-]|0)?\s*", re.I)
_NAMED = re.compile(r"\s*[a-z]+\s*[\d*]+\s+\d?[a-z]", re.I)
_AFTER_Z = re.compile(r"$|\s|\d{3}[.,]")  # a space, or an occupancy that fills its columns
_ORGANIC = ("H", "C", "N", "O", "S", "P")


def is_record(text: str) -> bool:
    """An atom's record in full, as opposed to any line that begins with "Atom 1"."""
    return bool(ATOM.match(text) and _NAMED.match(text) and _COORDINATES.search(text[:200]))


def read_pdb(lines: list[Line]) -> Frames:
    models: list[list[Line]] = [[]]
    cell = None
    for line in lines:
        record = line.fields[0].upper() if line.fields else ""
        if record == "ATOM" or record.startswith("HETATM") or ATOM.match(line.text):
            models[-1].append(line)
        elif record in ("END", "ENDMDL", "MODEL") and models[-1]:
            models.append([])
        elif record == "CRYST1" and not cell and not _is_placeholder(line):
            cell = line
    return [partial(_read_model, model, cell) for model in models if model]


def _is_placeholder(cell: Line) -> bool:
    """A structure that is no crystal has a cell of 1 Å, or in some programs of 0."""
    return all(re.fullmatch(r"[01]\.0*", word) for word in cell.fields[1:4])


def _read_model(lines: list[Line], cell: Line | None) -> Frame:
    check_atom_count(lines[0], len(lines))
    frame = Frame(lines[0], unit="angstrom")
    # Where "C1" starts in column 13, the columns no longer tell calcium from an alpha carbon.
    justified = not any(re.fullmatch(r"[HCNOSP]\d? *", line.text[12:16]) for line in lines)
    kept: dict[str, str] = {}  # the alternative location that is read, by residue
    for line in lines:
        text = line.text
        columns = tuple(text[i : i + 8].strip().replace(",", ".") for i in (30, 38, 46))
        in_columns = text[34:51:8] in ("...", ",,,") and all(map(is_number, columns))
        if in_columns and _AFTER_Z.match(text, 54):
            if (place := text[16]) != " " and place != kept.setdefault(text[21:27], place):
                if not frame.warnings:
                    frame.warn(line, "of each residue's alternative locations, the first is read.")
                continue
            position = line.position(columns)
            # Columns 73 to 76 name a segment, and never the element.
            element, charge = _element_and_charge(text[76:80], text[66:72])
            if re.fullmatch(r" [A-Z][a-z] *", text[74:80]):  # but PQR has it one column early
                element = text[75:77]
            element = element or _element_in_name(line, justified)
        else:
            position, element, charge = _free_format(line)
        frame.add_labelled(line, element, position)
        if charge:
            frame.charge = (frame.charge or 0) + charge
    if len(frame.symbols) > 1 and "H" not in frame.symbols and {"C", "N", "O"} & {*frame.symbols}:
        frame.warn(lines[0], "there are no hydrogen atoms. Missing ones are not added.")
    if cell:
        frame.warn_of_cell(cell)
    return frame


def _element_and_charge(*places: str) -> tuple[str, int]:
    for place in places:
        if place.strip() and (match := _ELEMENT_AND_CHARGE.fullmatch(place)):
            charge = match[2] or "0"
            return match[1] or "", int(charge.strip("+-") or 1) * (-1 if "-" in charge else 1)
    return "", 0


def _element_in_name(line: Line, justified: bool) -> str:
    """The symbol is right-justified in the name's first two columns: " CA " is carbon."""
    name, residue = line.text[12:16], line.text[17:20].strip()
    if not name.isascii():
        raise line.error(
            f"the name {quoted(name)} is no element's. Write one in columns 77 and 78."
        )
    letters = re.sub("[^A-Za-z]", "", name)
    if letters.upper().startswith("DU"):
        raise line.error(f"{quoted(name)} names a dummy, and no atom. Remove the line.")
    is_ion = residue.upper().strip("+-0123456789") == letters.upper()
    if element_of(letters) and (is_ion or letters[1:].islower()) and letters[0].isupper():
        return letters
    if len(name.strip()) == 4 and name[0] == "H":  # HG11 is hydrogen
        return "H"
    if not name[0].isalpha():
        doubtful = letters.upper() in ("CL", "BR", "SI", "FE", "BE")
        symbol = letters[:1] if element_of(letters[:1]) else letters[:2]
    else:
        symbol = letters[:2] if name[1].isalpha() and element_of(letters[:2]) else letters[0]
        doubtful = not justified and len(symbol) == 2 and symbol[0] in _ORGANIC and symbol != "CL"
    if doubtful:
        raise line.error(
            f"the name {quoted(name)} may mean {letters[0]} or {letters[:2].capitalize()}. Write "
            "the element in columns 77 and 78."
        )
    return symbol


def _free_format(line: Line) -> tuple[Position, str, int]:
    """A record whose columns an editor has shifted."""
    if len(line.fields) < 6 or not (match := _COORDINATES.search(line.text[:200])):
        raise line.error(f"there are not three coordinates in {quoted(line.text)}.")
    position = line.position(tuple(word.replace(",", ".") for word in match.groups()[:3]))
    at = 2 if line.fields[0].isalpha() else 1  # the serial number may touch HETATM
    name, residue = line.fields[at].lstrip("0123456789"), line.fields[at + 1]
    last = [word for word in match[4].split() if not re.fullmatch(_REAL, word)]
    element, charge = _element_and_charge("".join(last[-2:]), "".join(last[-1:]))
    # Without columns CA may be calcium or carbon, unless the residue is the ion itself.
    is_pair = name.upper() == residue.upper() or name.upper()[:2] in ("CL", "BR")
    named = name[:1] if name[:1] in _ORGANIC and name.isupper() and not is_pair else name[:2]
    named = named if element_of(named) else named[:1]
    if element and element_of(named) and not name.upper().startswith(element.upper()):
        raise line.error(
            f"{quoted(element)} may be the element or a segment, since the line is out of its "
            "columns. Restore them, or make the atom's name start with its element."
        )
    return position, element or named, charge
