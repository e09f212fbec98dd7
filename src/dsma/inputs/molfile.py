"""MDL mol and sdf files, V2000 and V3000, with their formal charges and radicals."""

import re
from collections.abc import Iterator

from dsma.inputs.elements import NUMBERS
from dsma.inputs.lines import Frame, Line, is_integer, is_number, quoted

VERSION = re.compile(r"[\s\d]{6,}V[23]000\s*", re.I)
_DRAWING = re.compile(r".{10}[\d ]{10}2D.*")  # the header's second line: program, date, dimension
_CHARGE_CODES = {"1": 3, "2": 2, "3": 1, "5": -1, "6": -2, "7": -3}
_UNPAIRED = {2: 1, 3: 2}  # by radical code; 1 is a singlet


def read_molfile(lines: list[Line]) -> Iterator[Frame]:
    """Read each record as a frame."""
    record: list[Line] = []
    for line in lines:
        if line.text.strip() != "$$$$":
            record.append(line)
            continue
        if any(other.fields for other in record):
            yield _read_record(record)
        record = []
    if any(line.fields for line in record):
        yield _read_record(record)


def _read_record(lines: list[Line]) -> Frame:
    counts = next((line for line in lines if VERSION.fullmatch(line.text)), lines[:4][-1])
    body = [line for line in lines if line.number > counts.number and line.fields]
    frame = Frame(counts, unit="angstrom")
    read = _read_v3000 if "v3000" in counts.text.lower() else _read_v2000
    frame.charge, unpaired = read(frame, body)
    frame.multiplicity = unpaired + 1 if unpaired else None
    no_hydrogen = "C" in frame.symbols and "H" not in frame.symbols
    for line in lines[: lines.index(counts)]:
        if not _DRAWING.fullmatch(line.text):
            continue
        if no_hydrogen:
            raise line.error(
                "this is a 2D drawing, whose distances are not the molecule's. Export 3D "
                "coordinates with all hydrogen atoms."
            )
        frame.warn(line, "the file is marked 2D. If it is a drawing, export 3D coordinates.")
    if no_hydrogen:
        frame.warn(counts, "there are no hydrogen atoms. Implicit ones are not added.")
    return frame


def _read_v2000(frame: Frame, body: list[Line]) -> tuple[int, int]:
    counts = frame.start
    word = counts.fields[0] if counts.fields else ""
    word = word[:-3] if len(word) > 3 else word  # beyond 99 bonds the two counts run together
    if not is_integer(word):
        raise counts.error(f"{quoted(counts.text)} should begin with the number of atoms.")
    count = int(word)
    ended = (i for i, line in enumerate(body) if not _is_atom(line))
    _check_count(counts, count, next(ended, len(body)))
    charge = unpaired = 0
    for line in body[:count]:
        position = line.position(line.fields)
        frame.add(line, line.element(line.fields[3]), position)
        code = line.fields[5] if len(line.fields) > 5 else "0"
        charge += _CHARGE_CODES.get(code, 0)
        unpaired += code == "4"
    # Lines "M  CHG n atom value ..." supersede all that the atom block says.
    stated = [
        (line.fields[1].upper(), round(line.value(word)))
        for line in body[count:]
        if " ".join(line.fields[:2]).upper() in ("M CHG", "M RAD")
        for word in line.fields[4::2]
    ]
    return _totals(stated) if stated else (charge, unpaired)


def _is_atom(line: Line) -> bool:
    fields = line.fields
    if len(fields) < 4 or fields[0].upper() == "M":
        return False
    return "." in "".join(fields[:3]) or (is_number(fields[0]) and fields[3] in NUMBERS)


def _read_v3000(frame: Frame, body: list[Line]) -> tuple[int, int]:
    stated, inside, found = [], False, 0
    counts, count = frame.start, 0
    for line in body:
        words = line.fields[2:]
        phrase = " ".join(words[:2]).upper()
        if phrase.startswith("COUNTS "):
            counts, count = line, round(line.value(words[1]))
        elif phrase in ("BEGIN ATOM", "END ATOM"):
            inside = phrase == "BEGIN ATOM"
        elif inside:
            if words and is_integer(words[0]):  # and not the rest of a long line
                position = line.position(words[2:])
                frame.add(line, line.element(words[1]), position)
                found += 1
            pairs = re.findall(r"\b(CHG|RAD)=(-?\d{1,3})\b", line.text.upper())
            stated += [(key, int(value)) for key, value in pairs]
    _check_count(counts, count, found)
    return _totals(stated)


def _totals(stated: list[tuple[str, int]]) -> tuple[int, int]:
    """The charge and the number of unpaired electrons."""
    return (
        sum(value for key, value in stated if key == "CHG"),
        sum(_UNPAIRED.get(value, 0) for key, value in stated if key == "RAD"),
    )


def _check_count(line: Line, count: int, found: int) -> None:
    if count != found:
        raise line.error(
            f"the atom count is {count}, but the atom block has {found}. Correct one of them."
        )
