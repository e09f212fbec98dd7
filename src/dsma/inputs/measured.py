"""A measured spectrum, from two columns as a spectrometer or a spreadsheet saves them."""

import csv
import re
import unicodedata
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsma.errors import InputError
from dsma.inputs.limits import short_lines
from dsma.inputs.lines import quoted
from dsma.inputs.text import read_text
from dsma.units import EV_PER_HARTREE, NM_HARTREE, WAVENUMBERS_PER_HARTREE

LARGEST_SPECTRUM = 4 * 2**20  # bytes
MOST_ROWS = 100_000
LONGEST_ROW = 10_000  # characters

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d+|[ '’]\d{3})*\.?|[.,]\d+)([ed][+-]?\d+)?", re.I | re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d{mark}].*)?") for mark in ",."
}
_MOLAR = re.compile(r"(m|mol)\W{0,3}1?\W{0,3}cm\W{0,3}1?|ε|epsilon|molar|extinction coef")
_KINDS = {
    "transmittance": r"%\s*t\b|\bt\W*%|transmi",
    "emission": r"emis|fluores|lumines|\bpl\b",
    "absorbance": r"\babs|\bod\b|δa|δod",
}
# How a heading names each unit, and the axis that goes with it.
_UNITS = {
    "nm": (r"(?<![a-z])nm\b|nanomet", "nm"),
    "eV": (r"(?<![a-z])ev\b", "ev"),
    "cm⁻¹": (r"cm\W{0,3}1|1\s*/\s*cm|wavenumber", "cm-1"),
    "Å": (r"å|angstrom", "nm"),
    "µm": (r"(?<![a-z])[μu]m\b|micro(n|met)", "nm"),
}
_USUAL = {"eV": (0.5, 20), "nm": (100, 3000), "cm⁻¹": (3000, 200_000)}
_POSSIBLE_EV = (0.1, 1000)


class Measured(NamedTuple):
    name: str
    energies: np.ndarray  # hartree, ascending
    intensities: np.ndarray
    axis: str  # the file's: "nm", "ev" or "cm-1"
    kind: str  # "molar" for L/(mol cm), "absorbance", "emission", or "" if the file does not say
    warnings: list[str]


def read_measured(path: str | PathLike[str]) -> Measured:
    """The heading names the first column's unit, or else its values tell."""
    lines = _lines(path)
    table, warnings = _table(lines, path)
    rows = {number: cells for number, cells in enumerate(table, 1) if _is_data(cells)}
    if len(rows) < 3:
        raise InputError(
            f"{path}: there are fewer than three rows of two numbers. Give a wavelength in nm, or "
            "an energy in eV or cm⁻¹, and an intensity on each line."
        )
    x, y = _numbers(rows, path).T
    titles = [cells for cells in table[: min(rows) - 1] if _is_title(cells)]
    titles = titles[-2:] + [cells for cells in titles if re.search("[xy]units", cells[0].lower())]
    heading = " ".join(" ".join(cells) for cells in titles).lower()
    if any(len(c) == 2 and _unit_in(c[1]) and _kind(c[0].lower()) for c in titles):
        x, y = y, x
    unit = _unit_in(heading) or _usual_unit(x, path)
    energies, kind = _energies(x, unit, path), _kind(heading)
    if kind == "transmittance":
        y, kind = -np.log10((y / (100 if y.max() > 2 else 1)).clip(1e-6)), "absorbance"
    if not y.max() > 0:
        raise InputError(f"{path}: no intensity is above zero, so there is no band to draw.")
    order = np.argsort(energies, kind="stable")
    warnings += _left_out(table, rows, lines, path)
    return Measured(Path(path).name, energies[order], y[order], _UNITS[unit][1], kind, warnings)


def _lines(path: str | PathLike[str]) -> list[str]:
    text = read_text(path, LARGEST_SPECTRUM)
    if (count := text.count("\n")) > MOST_ROWS:
        raise InputError(
            f"{path}: there are {count:,} lines, past the size limit of {MOST_ROWS:,}. Keep only "
            "the part that you need."
        )
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–“”", '--""', "\u200b"))
    return short_lines(text, path, LONGEST_ROW, "point")


def _table(lines: list[str], path: str | PathLike[str]) -> tuple[list[list[str]], list[str]]:
    """Split at the mark that gives most rows of numbers; failing any, without columns of text."""

    def count(table: list[list[str]]) -> int:
        return sum(map(_is_data, table))

    def bare(cells: list[str]) -> list[str]:
        return numbers if len(numbers := [*filter(_NUMBER.fullmatch, cells)]) > 1 else cells

    tables = [_cells(lines, mark) for mark in ";\t| ,"]
    if count(best := max(tables, key=count)) >= 3:
        return best, []
    best = max(([*map(bare, table)] for table in tables), key=count)
    return best, [f"{path}: the text beside the two columns of numbers is not used."]


def _cells(lines: list[str], mark: str) -> list[list[str]]:
    """Line by line, so that a stray quote swallows no others. Empty cells at the ends go."""

    def split(line: str) -> list[str]:
        line = line.replace("\t", " ") if mark == " " else line
        quotes = '"' in line
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True)) if quotes else None
        return [cell for raw in cells or line.split(mark) if (cell := raw.strip(" \t'\""))]

    return [split(line) for line in lines]


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(_NUMBER.fullmatch, cells))


def _is_title(cells: list[str]) -> bool:
    """Not a setting of the instrument, such as a slit of 2 nm."""
    return bool(cells) and not re.search(r"\d\W?\s*(nm|ev)\b|[ =:][\d.]+$", " ".join(cells), re.I)


def _numbers(rows: dict[int, list[str]], path: str | PathLike[str]) -> np.ndarray:
    """The decimal mark is the one that somewhere cannot stand between thousands."""
    words = {(n, cell) for n, cells in rows.items() for cell in cells}
    sure = {m: any(m in w and not _GROUPED[m].fullmatch(w) for _, w in words) for m in ",."}
    decimal, group = ",." if sure[","] else ".,"
    values = []
    for number, cells in rows.items():
        where = f"{path}, line {number}"
        if len(cells) > 2:
            raise InputError(
                f"{where}: there are {len(cells)} columns of numbers. Keep two: the wavelength or "
                "energy, and the intensity."
            )
        for cell in cells:
            unclear = group in cell and not (
                _GROUPED[group].fullmatch(cell) and (sure[decimal] or decimal in cell)
            )
            text = re.sub(rf"[{group} '’]", "", cell.lower()).replace(decimal, ".")
            if (
                unclear
                or text.count(".") > 1
                or not np.isfinite(value := float(text.replace("d", "e")))
            ):
                raise InputError(
                    f"{where}: {quoted(cell)} is no number with one reading. Write all numbers "
                    "with a decimal point, and with no mark between thousands."
                )
            values.append(value)
    return np.reshape(values, (-1, 2))


def _unit_in(heading: str) -> str | None:
    text = _MOLAR.sub(" ", re.sub(r"(?<![a-z])nm(?![a-z])", "nm nanometre", heading.lower()))
    found = {unit: re.search(pattern, text) for unit, (pattern, _) in _UNITS.items()}
    places = {unit: match.start() for unit, match in found.items() if match}
    return min(places, key=places.__getitem__, default=None)


def _kind(heading: str) -> str:
    if _MOLAR.search(heading):
        return "absorbance" if re.search(r"10|e\d|mm", heading) else "molar"  # in thousands, say
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, heading)), "")


def _usual_unit(x: np.ndarray, path: str | PathLike[str]) -> str:
    for unit, (least, most) in _USUAL.items():
        if least <= x.min() and x.max() <= most and not 3000 < x.max() < 10_000:  # cm⁻¹ or Å
            return unit
    raise InputError(
        f"{path}: the first column runs from {x.min():g} to {x.max():g}, which does not tell its "
        "unit. Name it in a heading, such as: wavelength (nm), or energy (eV), or wavenumber (cm-1)"
    )


def _energies(x: np.ndarray, unit: str, path: str | PathLike[str]) -> np.ndarray:
    if nanometres := {"nm": 1, "Å": 0.1, "µm": 1000}.get(unit):
        energies = NM_HARTREE / (nanometres * x.clip(1e-9, 1e9))
    else:
        energies = x / (EV_PER_HARTREE if unit == "eV" else WAVENUMBERS_PER_HARTREE)
    least, most = np.array(_POSSIBLE_EV) / EV_PER_HARTREE
    if not least <= energies.min() < energies.max() <= most:
        raise InputError(
            f"{path}: the points run from {x.min():g} to {x.max():g} {unit}, which is no "
            f"electronic spectrum ({_POSSIBLE_EV[0]} to {_POSSIBLE_EV[1]} eV). Check the unit in "
            "the heading, and the order of the columns."
        )
    return energies


def _left_out(
    table: list[list[str]], rows: dict[int, list[str]], lines: list[str], path: str | PathLike[str]
) -> list[str]:
    """All but the heading: overloads, a spreadsheet's errors, an instrument's log."""
    first, skipped = min(rows), []
    for number, cells in enumerate(table, 1):
        if cells and number not in rows and not cells[0].startswith("```"):
            tested = cells[: 2 if number == first - 1 else 1]
            if number > first or any(map(_NUMBER.fullmatch, tested)):
                skipped.append(number)
    if not skipped:
        return []
    others = f", nor are {len(skipped) - 1} later lines" * (len(skipped) > 1)
    text = quoted(lines[skipped[0] - 1])
    return [f"{path}, line {skipped[0]}: {text} is not two numbers, so it is not drawn{others}."]
