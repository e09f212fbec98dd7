"""Which of QUEST's geometry files is a molecule's. Their names follow no one rule."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from dsma.errors import InputError
from dsma.inputs.elements import NUMBERS
from dsma.inputs.geometry import read_frames
from dsma.quest.mulliken import Group
from dsma.systems.symmetry.point_group import find_point_group

_GROUND = ("", "1", "gs", "s0")  # how a file's name may mark the ground state's geometry
# A molecule may have its formula in one of the two folders, and its name in the other.
_FORMULAS = {"carbondioxide": "CO2", "carbonmonoxide": "CO", "water": "H2O", "ammonia": "NH3"}
_FORMULAS |= {formula.lower(): name for name, formula in _FORMULAS.items()}
_WITH_GROUP = re.compile(r"(.+)_(c[1si]|c[2-8][vh]?|d[2-8][hd]?)")


def find_geometry(names: list[str], files: list[Path]) -> Path:
    """Of several numbered files, a name such as Indacene_C2h takes the one of that point group."""
    named = next(filter(None, (_WITH_GROUP.fullmatch(slug(name)) for name in names)), None)
    if named and not any(name_key(file.stem) == name_key(named[0]) for file in files):
        numbered = [f for f in files if re.fullmatch(rf"{name_key(named[1])}\d*", name_key(f.stem))]
        if len(found := [file for file in numbered if _group(file) == named[2]]) == 1:
            return found[0]
        # The bare name would lead to the first file, whatever its group.
        names = [name for name in names if name_key(name) != name_key(named[1])]
    return _by_name(names, files)


def slug(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", name.lower().replace("+", " cation")).strip("_")


def name_key(name: str) -> str:
    return slug(name).replace("_", "")


def _by_name(names: list[str], files: list[Path]) -> Path:
    """The file with the molecule's name; or else the only one with its formula or title."""
    for ending in _GROUND:
        wanted = {name_key(name) + ending for name in names}
        if found := [file for file in files if name_key(file.stem) in wanted]:
            return found[0]
    titles = {file: name_key(next(iter(_title(file).split()), "")) for file in files}
    formulas = {*names, *(_FORMULAS.get(name_key(name), name) for name in names)}
    marked = {name_key(name) + ending for name in formulas for ending in _GROUND}
    for found in (
        [file for file in files if name_key(file.stem) in marked],
        [file for file in files if titles[file] in map(name_key, formulas)],
        [file for file in files if _composition(file) in map(_counts, formulas)],
    ):
        if len(found) == 1:
            return found[0]
    raise InputError(f"it has no geometry; add geometries/xyz/{slug(names[0])}.xyz")


def _group(file: Path) -> str:
    """The point group's name in lower case. Linear and cubic groups are not spelt out."""
    geometry = read_frames(file)[0]
    numbers = np.array([NUMBERS[symbol] for symbol in geometry.symbols])
    abelian = find_point_group(numbers, geometry.coordinates)
    if abelian.full_name != abelian.name:
        return "linear"
    if (group := Group.find(numbers, geometry.coordinates - abelian.origin)) is None:
        return abelian.name.lower()
    if group.cubic:
        return "cubic"
    if np.linalg.det(group.main) < 0:
        return f"d{group.order // 2}d" if group.second is not None else f"s{group.order}"
    is_dihedral = group.second is not None and np.linalg.det(group.second) > 0
    if group.horizontal is not None:
        return f"{'d' if is_dihedral else 'c'}{group.order}h"
    if is_dihedral:
        return f"d{group.order}" + "d" * (group.inversion is not None)
    return f"c{group.order}" + "v" * (group.second is not None)


def _title(file: Path) -> str:
    return "".join(file.read_text(errors="replace").splitlines()[1:2])


def _composition(file: Path) -> Counter[str]:
    rows = (line.split() for line in file.read_text(errors="replace").splitlines()[2:])
    return Counter(row[0].capitalize() for row in rows if row) or Counter(["none"])


def _counts(formula: str) -> Counter[str]:
    """Empty for a name that is no formula."""
    counts: Counter[str] = Counter()
    if re.fullmatch(r"([A-Z][a-z]?\d{0,3})+", formula):
        for symbol, number in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
            counts[symbol] += int(number or 1)
    return counts
