"""Lines of Cartesian coordinates, in the column orders that programs write."""

from dsma.inputs.elements import element_of
from dsma.inputs.lines import Frame, Line, is_integer, is_number, quoted


def looks_like_atom(line: Line) -> bool:
    """Whether three numbers follow a label, which may itself follow a serial number."""
    fields = line.fields
    if len(fields) > 4 and is_integer(fields[0]) and not is_number(fields[1]):
        fields = fields[1:]
    return len(fields) >= 4 and all(map(is_number, fields[1:4]))


def read_cartesian(frame: Frame, lines: list[Line], *, freeze_codes: bool = False) -> None:
    """Add the atoms of these lines. ``freeze_codes`` allows Gaussian's 0 or -1 after the label."""
    label, columns = _layout(lines, freeze_codes)
    for line in lines:
        if line.comma_separated and len(line.fields) > 4 and "." not in line.text:
            raise line.error(
                f"in {quoted(line.text)} a comma may separate columns or mark decimals. Write "
                "decimal points, or separate the columns with spaces."
            )
        words = line.fields[columns]
        if freeze_codes and len(words) == 4 and words[0] in ("0", "-1"):
            words = words[1:]
        frame.add(line, line.element(line.fields[label]), line.position(words))


def _layout(lines: list[Line], freeze_codes: bool) -> tuple[int, slice]:
    """Which field names the element, and where the coordinates begin.

    Extra columns normally follow the coordinates. They are taken to precede them only when every
    line shows it.
    """
    rows = [line.fields for line in lines]
    if min(map(len, rows)) < 5:
        return 0, slice(1, None)
    if all(is_integer(row[0]) and not is_number(row[1]) for row in rows):
        return 1, slice(2, None)  # serial number, label
    numbered = len(rows) > 1 and all(row[0] == str(i) for i, row in enumerate(rows, 1))
    if numbered and all(is_integer(row[1]) and element_of(row[1]) for row in rows):
        # Gaussian's output: serial number, atomic number, and perhaps an atom type.
        typed = all(len(row) == 6 and is_integer(row[2]) for row in rows)
        return 1, slice(3 if typed else 2, None)
    if all(is_number(row[4]) and _states_nuclear_charge(row) for row in rows):
        return 1, slice(2, None)  # GAMESS
    if all(len(row) >= 7 and _are_flags(row[2:7:2]) and _are_reals(row[1:6:2]) for row in rows):
        return 0, slice(1, None, 2)  # MOPAC
    if not freeze_codes and all(
        len(row) == 5 and _are_flags(row[1:2]) and _are_reals(row[2:]) for row in rows
    ):
        raise lines[0].error(
            f"{quoted(rows[0][1])} may be the x coordinate or Gaussian's code for a frozen atom. "
            "Leave only the element and three coordinates on each line."
        )
    return 0, slice(1, None)


def _states_nuclear_charge(row: tuple[str, ...]) -> bool:
    symbol, named = element_of(row[1]), element_of(row[0])
    if symbol and named is None:  # a name such as CARBON
        return len(row[0]) > 2 and row[0].isalpha()
    return symbol is not None and symbol == named


def _are_flags(words: tuple[str, ...]) -> bool:
    return all(word in ("0", "1", "+1", "-1") for word in words)


def _are_reals(words: tuple[str, ...]) -> bool:
    return all("." in word and is_number(word) for word in words)
