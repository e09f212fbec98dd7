"""How large an input may be. Each limit is checked before the work that it guards."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from dsma.errors import InputError

LARGEST_FILE = 128 * 2**20  # bytes; of outputs and orbital files only a small part is parsed
LARGEST_GEOMETRY = 32 * 2**20  # characters of a file that is parsed line by line
MAX_LINES = 500_000
LONGEST_LINE = 100_000  # characters; PySCF's users write all atoms on one line
MAX_ATOMS = 1000


def checked_lines(text: str, source: str) -> list[str]:
    """The lines of a geometry that is within the limits."""
    advice = "Check the path, or keep only the frames that you need."
    if len(text) > LARGEST_GEOMETRY:
        raise InputError(
            f"{source}: the file is past the size limit of {LARGEST_GEOMETRY >> 20} MB for a "
            f"geometry. {advice}"
        )
    if (count := text.count("\n")) > MAX_LINES:
        raise InputError(
            f"{source}: there are {count:,} lines, past the size limit of {MAX_LINES:,}. {advice}"
        )
    return short_lines(text, source, LONGEST_LINE, "atom")


def short_lines(text: str, source: object, most: int, item: str) -> list[str]:
    """The lines, each of which holds one ``item`` in at most so many characters."""
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > most:
        raise InputError(
            f"{source}, line {lines.index(longest) + 1}: the line is past the size limit of "
            f"{most:,} characters. Give one {item} on each line."
        )
    return lines


@contextmanager
def without_collection() -> Iterator[None]:
    """Parsing makes many small objects and no garbage; collecting would triple its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def too_many_atoms(count: int) -> str:
    return (
        f"this molecule has {count:,} atoms, and the size limit is {MAX_ATOMS:,}. "
        "Use a smaller molecule."
    )
