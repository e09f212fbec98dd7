"""From the label of an atom to its element."""

import re
from functools import lru_cache

from pyscf.data import elements, radii

from dsma.units import ANGSTROM_PER_BOHR

DUMMY = "X"
SYMBOLS: list[str] = elements.ELEMENTS
NUMBERS = {symbol: number for number, symbol in enumerate(SYMBOLS)}
MASSES = dict(zip(SYMBOLS, elements.MASSES, strict=True))
# Covalent radii in ångström. The table ends at curium.
RADII = dict.fromkeys(SYMBOLS, 2.0)
RADII |= zip(SYMBOLS, (radii.COVALENT * ANGSTROM_PER_BOHR).tolist(), strict=False)

_OTHER_NAMES = {"D": "H", "T": "H"}
_LABEL = re.compile(r"([a-z]{1,2})(?:[-_]?\d\w*|_\w+)?'*(?:\(.*\))?", re.I | re.ASCII)
_ATOMIC_NUMBER = re.compile(r"(\d{1,3})(?:\.0*)?", re.ASCII)


@lru_cache(maxsize=1024)
def element_of(label: str) -> str | None:
    """The symbol meant by c, C1, C_a, C(Iso=13) or 6; DUMMY for X; None if there is none."""
    if match := _ATOMIC_NUMBER.fullmatch(label):
        return SYMBOLS[int(match[1])] if 0 < int(match[1]) < len(SYMBOLS) else None
    if match := _LABEL.fullmatch(label):
        symbol = match[1].capitalize()
        return symbol if symbol in NUMBERS else _OTHER_NAMES.get(symbol)
    return None
