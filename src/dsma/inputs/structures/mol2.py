"""Tripos mol2 files, with SYBYL's atom types or a force field's. Each molecule is a frame."""

from collections import Counter
from functools import partial

from dsma.inputs.elements import DUMMY, NUMBERS, element_of
from dsma.inputs.lines import Frame, Frames, Line, check_atom_count, is_integer, quoted
from dsma.inputs.structures.valence import hydrogens_missing

_NEIGHBOURS = {"c.3": 4, "c.2": 3, "c.ar": 3, "c.cat": 3, "c.1": 2, "o.3": 2, "s.3": 2}
_NEIGHBOURS |= {"n.4": 4, "n.3": 3, "n.am": 3, "n.pl3": 3, "n.2": 2, "p.3": 3}

Sections = dict[str, list[Line]]  # each starts with its own heading


def read_mol2(lines: list[Line]) -> Frames:
    molecules: list[Sections] = []
    section: list[Line] = []
    for line in lines:
        if line.fields and line.fields[0].upper().startswith("@<TRIPOS>"):
            name = line.fields[0].upper().removeprefix("@<TRIPOS>")
            if not molecules or name == "MOLECULE" or name in molecules[-1]:
                molecules.append({})
            section = molecules[-1][name] = []
        if line.fields:
            section.append(line)
    return [partial(_read_molecule, sections) for sections in molecules]


def _read_molecule(sections: Sections) -> Frame:
    start = next(iter(sections.values()))[0]
    frame = Frame(start, unit="angstrom")
    atoms = sections.get("ATOM", [])[1:]
    check_atom_count(start, len(atoms))
    header = sections.get("MOLECULE", [])[1:]
    # The name, which may be blank or a number, comes before the counts.
    counts = next((line for line in header[1::-1] if all(map(is_integer, line.fields))), None)
    if counts and int(counts.fields[0]) != len(atoms):
        raise counts.error(
            f"the atom count is {counts.fields[0]}, but the atom block has {len(atoms)}. Correct "
            "one of them."
        )
    for line in atoms:
        if len(line.fields) < 6:
            raise line.error(f"{quoted(line.text)} should be a number, a name, x, y, z and a type.")
        frame.add(line, _element(line), line.position(line.fields[2:]))
    _read_charge(frame, atoms, sections.get("UNITY_ATOM_ATTR", []))
    _check_hydrogens(frame, atoms, sections.get("BOND", [])[1:])
    if "CRYSIN" in sections:
        frame.warn_of_cell(sections["CRYSIN"][0])
    return frame


def _element(line: Line) -> str:
    name, kind = line.fields[1], line.fields[5]
    if kind.partition(".")[0].lower() in ("du", "lp"):  # a dummy atom, a lone pair
        return DUMMY
    if "." in kind or kind in NUMBERS:
        return line.element(kind.partition(".")[0])
    # A force field's type: "ca" is an aromatic carbon, and "ho" a hydroxyl's hydrogen.
    one, two = kind[:1].upper(), kind[:2].capitalize()
    fits = [s for s in {one, two} if s in NUMBERS and name.capitalize().startswith(s)]
    if len(fits) == 2 and (two in ("Cl", "Br") or one not in "HCNOSP" or two == name[:2]):
        return two
    if len(fits) == 1 and not (two in ("Cl", "Br") and fits == [one]):
        return fits[0]
    if not fits and two in ("Cl", "Br") and not element_of(name):
        return two
    raise line.error(
        f"the name {quoted(name)} and the type {quoted(kind)} do not settle the element. Write a "
        'SYBYL type, such as "C.3" or "Na".'
    )


def _read_charge(frame: Frame, atoms: list[Line], attributes: list[Line]) -> None:
    """The sum of the formal charges, or else of the partial ones."""
    formal = [line for line in attributes if line.fields[0] == "charge" and len(line.fields) == 2]
    words = [(x, x.fields[1]) for x in formal] or [(x, x.fields[8]) for x in atoms if x.fields[8:]]
    values = [line.value(word) for line, word in words]
    if not any(values):
        return
    total = sum(values)
    if abs(total) < 1e3 and abs(total - round(total)) < 0.05:
        frame.charge = round(total)
    else:
        frame.warn(words[0][0], f"the atoms' charges add up to {total:.2f}, which is not used.")


def _check_hydrogens(frame: Frame, atoms: list[Line], bonds: list[Line]) -> None:
    """A type tells how many neighbours an atom has, unless it is charged."""
    neighbours = Counter(number for line in bonds for number in line.fields[1:3])
    short = [
        (line, count)
        for line in atoms
        if (count := _NEIGHBOURS.get(line.fields[5].lower(), 0) - neighbours[line.fields[0]]) > 0
    ]
    has_hydrogen = "H" in frame.symbols
    total = sum(count for _, count in short)
    if total > abs(frame.charge or 0) and (bonds or not has_hydrogen):
        line = short[0][0]
        if total > 1 and (not has_hydrogen or any(_element(x) == "C" for x, _ in short)):
            raise hydrogens_missing(line, _element(line), total)
        frame.warn(line, "this atom has fewer bonds than its type. Is a hydrogen atom missing?")
    elif not has_hydrogen and any(x.fields[5].islower() for x in atoms):
        frame.warn(frame.start, "there are no hydrogen atoms. Missing ones are not added.")
