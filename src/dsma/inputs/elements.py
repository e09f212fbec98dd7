"""From the label of an atom to its element."""

import re
from functools import lru_cache

DUMMY = "X"
SYMBOLS = ["X", "H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne", "Na", "Mg", "Al", "Si", "P", "S", "Cl", "Ar", "K", "Ca", "Sc", "Ti", "V", "Cr", "Mn", "Fe", "Co", "Ni", "Cu", "Zn", "Ga", "Ge", "As", "Se", "Br", "Kr", "Rb", "Sr", "Y", "Zr", "Nb", "Mo", "Tc", "Ru", "Rh", "Pd", "Ag", "Cd", "In", "Sn", "Sb", "Te", "I", "Xe", "Cs", "Ba", "La", "Ce", "Pr", "Nd", "Pm", "Sm", "Eu", "Gd", "Tb", "Dy", "Ho", "Er", "Tm", "Yb", "Lu", "Hf", "Ta", "W", "Re", "Os", "Ir", "Pt", "Au", "Hg", "Tl", "Pb", "Bi", "Po", "At", "Rn", "Fr", "Ra", "Ac", "Th", "Pa", "U", "Np", "Pu", "Am", "Cm", "Bk", "Cf", "Es", "Fm", "Md", "No", "Lr", "Rf", "Db", "Sg", "Bh", "Hs", "Mt", "Ds", "Rg", "Cn", "Nh", "Fl", "Mc", "Lv", "Ts", "Og"]
NUMBERS = {symbol: number for number, symbol in enumerate(SYMBOLS)}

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
