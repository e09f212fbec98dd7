"""The last geometry in another program's output, with its charge and multiplicity."""

import re
from collections import deque
from collections.abc import Iterable
from functools import reduce

from dsma.errors import InputError
from dsma.inputs.elements import DUMMY, NUMBERS, SYMBOLS, element_of
from dsma.inputs.lines import Frame, Line, check_atom_count, line_at, make_line, quoted
from dsma.inputs.results.dialects import DIALECTS, Dialect
from dsma.inputs.results.excerpt import parse_atoms
from dsma.inputs.statements import unit_named

Match = re.Match[str]

_GHOST = "this is a ghost atom, which dsma does not support."
_RULE = " " + "-" * 69 + "\n"
_COLUMNS = {"Gaussian": (6,), "ORCA": (4,), "Psi4": (4, 5), "Q-Chem": (5,), "NWChem": (6, 7)}
# A table as cclib knows it. The rows go between the two parts, and stay in the file's own unit.
_AROUND = {
    "Gaussian": (f" Input orientation:\n{_RULE}\n\n{_RULE}", _RULE),
    "ORCA": (f"CARTESIAN COORDINATES (ANGSTROEM)\n{_RULE}", "\n"),
    "Psi4": ("  ==> Geometry <==\nGeometry (in Angstrom), charge = 0, multiplicity = 1:\n\n", "\n"),
    "QChem": (f" Standard Nuclear Orientation (Angstroms)\n\n{_RULE}", _RULE),
    "NWChem": (f'Geometry "geometry" -> ""\n{_RULE}\nunits\n\nheader\n{_RULE}', "\n"),
}


def announced(head: str) -> Dialect | None:
    """The program whose banner stands in the start of a text."""
    return next((dialect for dialect in DIALECTS if re.search(dialect.banner, head)), None)


def recognised(text: str) -> Dialect | None:
    """The program whose table of atoms stands in a piece of an output."""
    return next((dialect for dialect in DIALECTS if re.search(dialect.table, text)), None)


def read_output(text: str, source: str, dialect: Dialect) -> Frame:
    own = reduce(_without, dialect.asides, text)
    # A job of finite differences alone begins with the undisplaced geometry.
    table = _last(re.finditer(dialect.table, own)) or re.search(dialect.table, text)
    if table is None:
        raise InputError(
            f"{source}: this output of {dialect.name} has no complete geometry. Did the job start?"
        )
    frame = _read_table(text, source, table, dialect)
    _compare_tables(frame, table, re.finditer(dialect.table, own), dialect)
    _read_state(frame, own if table.string is own else text, table.end(), dialect)
    step = _last(re.finditer(dialect.optimising, text))
    if step and not re.compile(dialect.optimised).search(text, step.end()):
        frame.warn(frame.start, "the optimisation did not finish. This is its last geometry.")
    elif not re.compile(dialect.ended).search(text, table.end()):
        frame.warn(frame.start, "the job did not finish. This is its last geometry.")
    if re.search(dialect.embedded, text):
        frame.warn(frame.start, "the job's point charges or layers are not used.")
    if dialect.name == "Gaussian" and "Original coordinates restored" in text[table.end() :]:
        frame.warn(frame.start, "this geometry may be displaced for a numerical derivative.")
    return frame


def _last(matches: Iterable[Match]) -> Match | None:
    return next(iter(deque(matches, maxlen=1)), None)


def _without(text: str, aside: tuple[str, str]) -> str:
    """As long as the text, so that places in both agree."""
    opening, closing = map(re.compile, aside)
    parts, done = [], 0
    while done < len(text) and (found := opening.search(text, done)):
        end = last.end() if (last := closing.search(text, found.end())) else len(text)
        parts += [text[done : found.start()], " " * (end - found.start())]
        done = end
    return "".join([*parts, text[done:]])


def _compare_tables(frame: Frame, last: Match, tables: Iterable[Match], dialect: Dialect) -> None:
    """The last geometry need not be the molecule's, if the others are of other molecules."""
    kinds = {(table.groupdict().get("name"), table["rows"].count("\n")) for table in tables}
    # NWChem names the geometry that it works on only while it optimises.
    if last.groupdict().get("used") == "" and any(name != last["name"] for name, _ in kinds):
        raise frame.start.error(
            "this job has geometries of several names, and does not tell which one it used. "
            "Copy that one's atoms into an xyz file."
        )
    # Only some of Gaussian's tables have the dummy atoms.
    if dialect.name != "Gaussian" and any(size > last["rows"].count("\n") for _, size in kinds):
        frame.warn(frame.start, "an earlier geometry has more atoms. Is this last one a fragment?")


def _read_table(text: str, source: str, table: Match, dialect: Dialect) -> Frame:
    start, first = (line_at(text, at, source) for at in (table.start(), table.start("rows")))
    check_atom_count(start, table["rows"].count("\n"))
    named = table.groupdict().get("unit", "angstrom")
    frame = Frame(start, unit=unit_named(named))
    if frame.unit is None:
        raise start.error(f"{quoted(named)} is no known unit of length.")
    rows = enumerate(table["rows"].split("\n")[:-1], first.number)
    lines = [make_line(source, number, row[:1000]) for number, row in rows]
    labelled = ((line, _element(frame, line, dialect)) for line in lines)
    atoms = [(line, symbol) for line, symbol in labelled if symbol != DUMMY]
    if atoms:
        before, after = _AROUND[dialect.parser]
        excerpt = before + "".join(f"{line.text}\n" for line, _ in atoms) + after
        positions = parse_atoms(dialect.parser, excerpt, start)[1]
        if len(positions) != len(atoms):
            raise start.error("the atoms cannot be read. Is the file damaged?")
        for (line, symbol), position in zip(atoms, positions, strict=True):
            frame.add(line, symbol, position)
    if dialect.name == "ORCA":  # only its next table shows which atoms have no nucleus
        following = text[table.end() : table.end() + 200 + 100 * len(lines)]
        if ghost := re.search(r"^ *\d+ (?!XX|DA)\w+ +0\.0000\*? ", following, re.M):
            raise line_at(text, table.end() + ghost.start(), source).error(_GHOST)
    return frame


def _element(frame: Frame, line: Line, dialect: Dialect) -> str:
    """cclib takes a core potential's charge for the element, and a ghost for an atom."""
    words = line.fields
    if len(words) not in _COLUMNS[dialect.name]:
        raise line.error(f"{quoted(line.text)} is not an atom of {dialect.name}'s table.")
    if dialect.name == "Gaussian":
        if words[1] == "-2":
            frame.warn_of_cell(line)
        if words[1] == "0" or words[2] == "1000":
            raise line.error(_GHOST)
        return DUMMY if words[1] in ("-1", "-2") else line.element(words[1])
    if dialect.name != "NWChem":
        label = words[dialect.name == "Q-Chem"]
        return DUMMY if label in ("XX", "DA") else line.element(label)
    # A tag begins with the symbol, and the charge tells how much of it is one.
    charge, tag = line.value(words[-4]), words[1]
    if tag.lower().startswith("bq"):
        raise line.error(_GHOST)
    fits = [symbol for size in (2, 1) if (symbol := element_of(tag[:size])) in SYMBOLS]
    exact = [symbol for symbol in fits if NUMBERS[symbol] == charge]
    if exact or (fits and 0 < charge < NUMBERS[fits[0]]):
        return (exact or fits)[0]
    raise line.error(f"the tag {quoted(tag)} and the charge {charge:g} name no one element.")


def _read_state(frame: Frame, text: str, end: int, dialect: Dialect) -> None:
    """ORCA and NWChem state it after a geometry, unless that is an optimisation's result."""
    pattern = re.compile(dialect.state)
    before, after = _last(pattern.finditer(text, 0, end)), pattern.search(text, end)
    optimised = re.compile(dialect.optimised).search(
        text, max(end - 3000 - 100 * len(frame.symbols), 0), end
    )
    later = dialect.name == "ORCA" or (dialect.name == "NWChem" and not optimised)
    if not (found := (after or before) if later else (before or after)):
        frame.warn(frame.start, "the output states no charge. Set it if it is not 0.")
        return
    values = {name.strip("_"): int(value) for name, value in found.groupdict().items() if value}
    frame.charge = values["charge"]
    frame.multiplicity = values.get("multiplicity", values.get("unpaired", 0) + 1)
