"""Protein Data Bank files: each model is a frame."""

import re
from collections.abc import Iterator

from dsma.inputs.elements import element_of
from dsma.inputs.lines import Frame, Line, Position, is_number, quoted

ATOM = re.compile(r"\s*(ATOM\s+|HETATM\s*)\d", re.I)
_REAL = r"(?:[+-]?\d*[.,]\d+(?:[ed][+-]?\d+)?|nan|inf)"
_COORDINATES = re.compile(rf"\s({_REAL})\s*({_REAL})\s*({_REAL})(.*)", re.I)
_ELEMENT_AND_CHARGE = re.compile(r"\s([a-z]{1,2})?\s*(\d[+-]|[+-]\d)?\s*$", re.I)


def read_pdb(lines: list[Line]) -> Iterator[Frame]:
    model: list[Line] = []
    for line in lines:
        if ATOM.match(line.text):
            model.append(line)
        elif model and line.fields and line.fields[0].upper() in ("END", "ENDMDL", "MODEL"):
            yield _read_model(model)
            model = []
    if model:
        yield _read_model(model)


def _read_model(lines: list[Line]) -> Frame:
    frame = Frame(lines[0], unit="angstrom")
    kept = None
    for line in lines:
        text = line.text
        columns = tuple(text[i : i + 8].strip().replace(",", ".") for i in (30, 38, 46))
        if text[34:51:8] in ("...", ",,,") and all(map(is_number, columns)) and text[54:55] in " ":
            if (location := text[16]) != " " and location != (kept := kept or location):
                if not frame.warnings:
                    frame.warn(line, f"of the alternative locations, only {kept} is read.")
                continue
            position, name, rest = line.position(columns), text[12:16], text[54:]
        else:
            position, name, rest = _free_format(line)
        match = _ELEMENT_AND_CHARGE.search(rest[:26])
        element, charge = match.groups() if match else (None, None)
        frame.add(line, line.element(element or _element_in_name(name)), position)
        if charge:
            frame.charge = (frame.charge or 0) + int(charge.strip("+-")) * (
                -1 if "-" in charge else 1
            )
    if len(frame.symbols) > 1 and "H" not in frame.symbols and {"C", "N", "O"} & {*frame.symbols}:
        frame.warn(lines[0], "there are no hydrogen atoms. Missing ones are not added.")
    return frame


def _free_format(line: Line) -> tuple[Position, str, str]:
    """A record whose columns an editor has shifted."""
    if len(line.fields) < 6 or not (match := _COORDINATES.search(line.text[:200])):
        raise line.error(f"there are not three coordinates in {quoted(line.text)}.")
    words = tuple(word.replace(",", ".") for word in match.groups()[:3])
    name = line.fields[2]
    # Without columns CA may be calcium or carbon, unless the residue is the ion itself.
    if name.upper() != line.fields[3].upper() and name.upper()[:2] not in ("CL", "BR"):
        name = f" {name}" if name[0].upper() in "HCNOSP" and name.isupper() else name
    return line.position(words), name, " " + " ".join(match[4].split())


def _element_in_name(name: str) -> str:
    """The symbol is right-justified in the name's first two columns: " CA " is carbon."""
    if len(name.strip()) == 4 and name[0] == "H":  # HG11 is hydrogen
        return "H"
    symbol = name[:2].strip(" 0123456789")
    return symbol if element_of(symbol) or not element_of(symbol[:1]) else symbol[0]
