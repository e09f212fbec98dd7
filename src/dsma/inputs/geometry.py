"""From a geometry file, or from text with {variables}, to checked atoms in bohr."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from dsma.errors import InputError
from dsma.inputs import molfile, pdb
from dsma.inputs.bare import read_bare
from dsma.inputs.distances import check_distances, looks_like_bohr
from dsma.inputs.lines import Frame, Line, is_number, split_lines
from dsma.inputs.programs import gaussian_charge_line, read_gaussian, read_turbomole
from dsma.inputs.statements import unit_named
from dsma.inputs.template import fill_template, template_variables
from dsma.inputs.text import read_text
from dsma.inputs.xyz import is_count, read_xyz
from dsma.units import ANGSTROM_PER_BOHR

__all__ = ["Geometry", "parse_geometry", "read_frames", "template_variables"]

_ANGSTROMS = {"angstrom": 1.0, "bohr": ANGSTROM_PER_BOHR, "nm": 10.0, "pm": 0.01}


@dataclass(frozen=True, eq=False)
class Geometry:
    """Atoms in the input's order and frame. Charge and multiplicity are None unless stated."""

    symbols: tuple[str, ...]
    coordinates: np.ndarray  # (atoms, 3), in bohr
    charge: int | None = None
    multiplicity: int | None = None
    warnings: tuple[str, ...] = ()


def read_frames(path: str | PathLike[str], unit: str | None = None, *, most: int | None = None) -> list[Geometry]:
    """Read every structure in a file, whose format is told from its content.

    ``unit``, "angstrom" or "bohr", overrides the file's own; with neither, it is ångström.
    """
    frames = _parse(read_text(path), str(path), Path(path).suffix.lower())
    return _finish(frames, unit, doubt_unit=True)


def parse_geometry(
    text: str, variables: Mapping[str, float], source: str, unit: str | None = None
) -> Geometry:
    """Read one structure from text with {variables}. ``source`` names the text in messages."""
    frames = _parse(fill_template(text, variables, source), source, "")
    # A scan stretches bonds on purpose, which must not pass for a sign of bohr.
    first, *others = _finish(frames, unit, doubt_unit="{" not in text)
    if others:
        raise InputError(
            f"{source}: there are {len(others) + 1} frames. Put them in a file, and give its path."
        )
    return first


def _parse(text: str, source: str, suffix: str) -> Iterable[Frame]:
    lines = split_lines(text, source)
    filled = [line for line in lines if line.fields]
    if not filled:
        raise InputError(f"{source}: there are no atoms. Give one on each line, as in: H 0 0 0.74")
    lowered = text.lower()
    if "$coord" in lowered:
        for line in filled:
            if line.fields[0].lower() == "$coord":
                return [read_turbomole(lines, line.number - 1)]
    if "v2000" in lowered or "v3000" in lowered or "m  end" in lowered:
        versioned = any(molfile.VERSION.fullmatch(line.text) for line in filled)
        if versioned or suffix in (".mol", ".sdf"):
            return molfile.read_molfile(lines)
    if _starts_xyz(filled):
        return read_xyz(lines)
    if ("atom" in lowered or "hetatm" in lowered) and any(pdb.ATOM.match(x.text) for x in filled):
        return pdb.read_pdb(lines)
    if "#" in text and (start := gaussian_charge_line(lines)) is not None:
        return [read_gaussian(lines, start)]
    if suffix in (".gjf", ".com") and filled[0].text.lstrip().startswith("%"):
        raise InputError(
            f"{source}: no molecule was found. A Gaussian input needs a route (#), a title, a line "
            'such as "0 1", and the atoms themselves rather than Geom=Check.'
        )
    return [read_bare(lines)]


def _starts_xyz(filled: list[Line]) -> bool:
    """A count comes first, unless it is the atomic number that starts a Z-matrix."""
    if not is_count(filled[0]):
        return False
    shape = [len(line.fields) for line in filled[:3]]
    if shape not in ([1, 3], [1, 3, 5]) or filled[1].fields[1] != "1":
        return True
    return not is_number(filled[1].fields[0]) or (
        len(shape) == 3 and not is_number(filled[2].fields[0])
    )


def _finish(frames: Iterable[Frame], unit: str | None, *, doubt_unit: bool) -> list[Geometry]:
    chosen = None if unit is None else unit_named(unit)
    if unit is not None and chosen is None:
        raise InputError(f'unit "{unit}" is unknown. Choose "angstrom" or "bohr".')
    checked: list[tuple[Frame, float]] = []
    for frame in frames:
        if not frame.symbols:
            raise frame.start.error("there are no atoms, or only dummy atoms.")
        if checked:
            _inherit(frame, checked[-1][0])
        if chosen and frame.unit not in (None, chosen) and not checked:
            frame.warn(
                frame.start, f"the file's unit is {frame.unit}, but {chosen} is used as asked."
            )
        scale = _ANGSTROMS[chosen or frame.unit or "angstrom"]
        contacts = check_distances(frame, scale)
        doubt_unit = doubt_unit and not (chosen or frame.unit) and looks_like_bohr(contacts)
        checked.append((frame, scale))
    if doubt_unit:
        first = checked[0][0]
        first.warn(
            first.lines[0],
            "the coordinates look like bohr: read as ångström, no two atoms are bonded. If they "
            "are, set the unit to bohr.",
        )
    return [_geometry(frame, scale) for frame, scale in checked]


def _inherit(frame: Frame, previous: Frame) -> None:
    """People state things once, in the first frame."""
    frame.unit = frame.unit or previous.unit
    if frame.symbols == previous.symbols and frame.charge is None and frame.multiplicity is None:
        frame.charge, frame.multiplicity = previous.charge, previous.multiplicity


def _geometry(frame: Frame, scale: float) -> Geometry:
    coordinates = np.array(frame.positions) * (scale / ANGSTROM_PER_BOHR) + 0.0  # no -0.0
    return Geometry(
        tuple(frame.symbols), coordinates, frame.charge, frame.multiplicity, tuple(frame.warnings)
    )
