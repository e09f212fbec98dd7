"""How many hydrogen atoms a connection table leaves implicit, by MDL's valence model."""

from dataclasses import dataclass

from dsma.errors import InputError
from dsma.inputs.lines import Line

_OUTER_ELECTRONS = {
    symbol: electrons
    for electrons, group in enumerate(("B", "C Si Ge", "N P As", "O S Se Te", "F Cl Br I"), 3)
    for symbol in group.split()
}
_SECOND_ROW = ("B", "C", "N", "O", "F")
_UNBONDED = {1: 2, 2: 1, 3: 2}  # electrons that make no bond, by radical code
AROMATIC = 4
_WITHOUT_ORDER = (9, 10)  # coordination and hydrogen bonds


@dataclass
class Atom:
    line: Line
    symbol: str
    charge: int = 0
    radical: int = 0  # 1 singlet, 2 doublet, 3 triplet
    valence: int | None = None  # if the file states it
    nucleons: int = 0  # likewise


def missing_hydrogens(atom: Atom, bonds: list[int]) -> int:
    """``bonds`` are the types of the atom's bonds: orders 1 to 3, AROMATIC, or a query."""
    bonds = [bond for bond in bonds if bond not in _WITHOUT_ORDER]
    if any(not 1 <= bond <= AROMATIC for bond in bonds):
        return 0
    aromatic = AROMATIC in bonds
    used = sum(1 if bond == AROMATIC else bond for bond in bonds) + aromatic
    if atom.valence is not None:
        return max(0, atom.valence - used)
    if atom.symbol not in _OUTER_ELECTRONS:
        return 0
    electrons = _OUTER_ELECTRONS[atom.symbol] - atom.charge
    lowest = min(electrons, 8 - electrons)
    highest = lowest if aromatic or atom.symbol in _SECOND_ROW else electrons
    used += _UNBONDED.get(atom.radical, 0)
    return next((valence - used for valence in range(lowest, highest + 1, 2) if valence >= used), 0)


def hydrogens_missing(line: Line, symbol: str, count: int) -> InputError:
    return line.error(
        f"hydrogens are missing: the bonds leave {count} implicit, the first on this {symbol}, and "
        "dsma adds none. Export 3D coordinates with all hydrogen atoms, or correct the bond "
        "orders and charges."
    )
