"""Gaussian's formatted checkpoint, which Psi4 and Q-Chem write too."""

import re

from dsma.errors import InputError
from dsma.inputs.elements import SYMBOLS
from dsma.inputs.lines import Frame, check_atom_count, line_at
from dsma.inputs.results.excerpt import parse_atoms

MARK = re.compile(r"^(?:Number of atoms +I +\d+|Atomic numbers +I +N= *\d+) *$", re.M)
_GHOST = "an atom has no nuclear charge, and dsma does not support ghost atoms."


def read_fchk(text: str, source: str) -> Frame:
    def scalar(name: str) -> int | None:
        found = re.search(rf"\n{name} +I +([+-]?\d{{1,9}}) *$", text, re.M)
        return int(found[1]) if found else None

    def array(name: str) -> re.Match[str] | None:
        return re.search(rf"\n({name} +[IR] +N= *(\d{{1,9}}) *\n((?:[ \d-].*\n){{0,2000}}+))", text)

    text += "\n"
    numbers, points = array("Atomic numbers"), array("Current cartesian coordinates")
    if not numbers or not points:
        raise InputError(f"{source}: this fchk file has no complete geometry. Is it cut short?")
    start, count = line_at(text, points.start(1), source), int(numbers[2])
    check_atom_count(start, count)
    # A number that is cut short would still be read as one.
    values = re.findall(r"\d\.\d+E[+-]\d\d", points[3], re.I)
    if {int(points[2]), len(values)} != {3 * count}:
        raise start.error("the atoms cannot be read. Is the file damaged or cut short?")
    head = f"title\nSP\n{'Number of atoms':43}I{count:17}\n"
    frame = Frame(start, unit="angstrom", charge=scalar("Charge"))
    frame.multiplicity = scalar("Multiplicity")
    atoms = parse_atoms("FChk", head + numbers[1] + points[1], start)
    if (charges := array("Nuclear charges")) and re.search(r"(?<!\d)0\.0+E", charges[3]):
        raise line_at(text, charges.start(1), source).error(_GHOST)
    for number, position in zip(*atoms, strict=True):
        if not number:
            raise start.error(_GHOST)
        frame.add(start, SYMBOLS[number], position)
    if scalar("Number of translation vectors"):
        frame.warn_of_cell(start)
    if scalar("Number of point charges in /Mol/"):
        frame.warn(start, "the calculation's point charges are not used.")
    return frame
