"""What a title or comment line states: the unit of length, the charge and the multiplicity."""

import re

from dsma.inputs.elements import NUMBERS
from dsma.inputs.lines import Frame, Line, is_integer, quoted

_UNIT_NAMES = {
    "angstrom": r"[aå]ngs(?:tr(?:o|ö|oe)ms?)?|ang|å|a",
    "bohr": r"bohrs?|a\.?u\.?|a_?0|atomic(?:[ _]units?)?",
    "nm": r"nm|nanomet(?:er|re)s?",
    "pm": r"pm|picomet(?:er|re)s?",
}
_ANY_UNIT = "|".join(_UNIT_NAMES.values())
# "a.u." alone may be about an energy, and "3.0 bohr" or "hartree/bohr" about something else.
_UNIT_STATEMENTS = (
    re.compile(rf"(?<![\w-])(?<!energy )(?:length_)?units?\b[\s=:\"(]*({_ANY_UNIT})(?![\w.])"),
    re.compile(
        rf"\b(?:coord\w*|geometry|positions?|xyz)\s*(?:(?:are )?in |[(\[])({_ANY_UNIT})(?![\w.])"
    ),
    re.compile(rf"^\W*(?:in )?({_ANY_UNIT})(?<!\ba)\W*$"),
    re.compile(
        r"(?<![/\d])(?<![/\d] )(?<!from )(?<!per )(?<!niels )\b(bohrs?|angstroms?)\b(?! to\b)"
    ),
)
_VALUE = r"\s*[=:\s]\s*\"?([+-]?\d{1,9}(?:\.\d*)?)([+-]?)(?![\w.])"
_CHARGE = re.compile(rf"(?<![\w-])(?:total_|net_)?(?:charge|chrg){_VALUE}")
_MULTIPLICITY = re.compile(rf"(?<![\w-])(?:spin_)?mult(?:iplicity)?{_VALUE}")
_SPIN = re.compile(rf"(?<![\w-])(?:spin|uhf|unpaired){_VALUE}")


def unit_named(word: str) -> str | None:
    return next((u for u, names in _UNIT_NAMES.items() if re.fullmatch(names, word.lower())), None)


def charge_and_multiplicity(line: Line) -> tuple[int, int] | None:
    """The numbers on a line such as ``0 1`` or ``0,1``; further pairs are those of fragments."""
    words = re.split("[#!]", line.text)[0].replace(",", " ").replace(";", " ").split()
    if words and len(words) % 2 == 0 and all(map(is_integer, words)) and int(words[1]) > 0:
        return int(words[0]), int(words[1])
    return None


def read_statements(frame: Frame, line: Line) -> None:
    """Take over what free text states, once the frame has its atoms."""
    text = line.text[:2000].lower()
    if not text.strip():
        return
    for statement in _UNIT_STATEMENTS:
        if match := statement.search(text):
            frame.unit = unit_named(match[1])
            break
    if (charge := _stated(_CHARGE, text, line)) is not None:
        frame.charge = charge
    electrons = sum(NUMBERS[symbol] for symbol in frame.symbols)
    if (multiplicity := _stated(_MULTIPLICITY, text, line)) is not None:
        frame.multiplicity = multiplicity
    elif (spin := _stated(_SPIN, text, line) or 0) > 1:
        # Some programs mean 2S by it and others 2S + 1; the electron count tells which.
        frame.multiplicity = spin + (electrons - (frame.charge or 0) + spin + 1) % 2
    pair = charge_and_multiplicity(line) if len(line.fields) <= 2 else None
    if pair and abs(pair[0]) < 9 and pair[1] < 9 and (electrons - pair[0] + pair[1]) % 2:
        frame.charge, frame.multiplicity = pair
        if pair != (0, 1):
            frame.warn(line, f"{quoted(text)} is read as the charge and the multiplicity.")


def _stated(pattern: re.Pattern[str], text: str, line: Line) -> int | None:
    if not (match := pattern.search(text)):
        return None
    value = -float(match[1]) if match[2] == "-" else float(match[1])
    if abs(value - round(value)) > 1e-3:
        raise line.error(f"{quoted(match[0])} is not a whole number. Correct or remove it.")
    return round(value)
