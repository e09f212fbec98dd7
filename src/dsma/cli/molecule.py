"""From a command's file and options to a surface. All that can be refused early is refused here."""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dsma.api.scf_settings import solvent_settings
from dsma.errors import DsmaError, InputError, ResourceError
from dsma.inputs.geometry import Geometry, read_frames
from dsma.storage.files import file_hash
from dsma.storage.provenance import Source
from dsma.surface.extent import Extent
from dsma.surface.level import Level
from dsma.surface.point import Point
from dsma.surface.surface import Surface
from dsma.systems.budget import SMALL_MB
from dsma.systems.mole import build_molecule
from dsma.systems.names.basis import canonical_basis
from dsma.systems.names.functional import canonical_xc, check_functional
from dsma.systems.names.solvents import VACUUM, canonical_solvent
from dsma.systems.resources.memory import PYTHON_MB, available_memory

log = logging.getLogger(__name__)

SHARE_OF_FREE = 0.85  # of the free memory; the rest is for the file cache and other programs
_LEVEL = ("basis", "cartesian", "xc", "method", "integrals", "approximations", "symmetry")


def read_geometry(args: Namespace) -> tuple[Geometry, list[Source]]:
    """With the file's hash, unless it is a pipe and cannot be read again."""
    geometry = _choose_frame(read_frames(args.file, args.unit), args)
    sources = [Source(file_name(args), file_hash(args.file))] if args.file.is_file() else []
    for warning in geometry.warnings:
        log.warning("%s", warning)
    return geometry, sources


def make_surface(
    geometry: Geometry, extent: Extent, args: Namespace, *, derivative: int, smooth: bool = False
) -> Surface:
    """``derivative`` is the functional's highest that the work needs. Names become canonical."""
    args.basis, args.xc = canonical_basis(args.basis), canonical_xc(args.xc)
    check_functional(args.xc, derivative)
    if args.solvent is not None:
        args.solvent = None if (name := canonical_solvent(args.solvent)) == VACUUM else name
    mol = build_molecule(
        geometry, args.basis, charge=args.charge, cartesian=args.cartesian, symmetry=args.symmetry
    )
    level = Level(solvent=args.solvent, **{name: getattr(args, name) for name in _LEVEL})
    level = level._replace(approximations=level.shortcuts(mol.nao))
    free = SHARE_OF_FREE * available_memory() + PYTHON_MB
    mol.max_memory = min(args.memory or free, free)
    try:
        surface = Surface(mol, level, extent, mol.max_memory, smooth=smooth)
    except ResourceError as error:
        if "budget" not in str(error):
            raise
        cause = "set by --memory" if mol.max_memory == args.memory else "all that is free here"
        raise ResourceError(f"{error} The budget is {cause}.") from None
    if surface.budget.total < PYTHON_MB + min(surface.budget.reserved, SMALL_MB):
        log.warning(
            "Python and PySCF alone take about %d MB, so the budget is exceeded.", PYTHON_MB
        )
    return surface


def settings_of(surface: Surface, point: Point, args: Namespace) -> dict[str, Any]:
    """All about the molecule and the level of theory that changes the numbers."""
    names = (*_LEVEL, "grid_level", "density_cutoff")
    settings = {name: getattr(surface.level, name) for name in names}
    settings |= {"unit": args.unit, "frame": args.frame, "charge": surface.mol.charge}
    solvent = solvent_settings(point.molecule.scf)
    return settings | ({"solvent": solvent} if solvent else {})


@contextmanager
def about(args: Namespace) -> Iterator[None]:
    """Name the geometry file in messages from code that knows of none."""
    try:
        yield
    except DsmaError as error:
        raise type(error)(f"{args.file}: {error}") from None
    except MemoryError:
        raise ResourceError(
            f"{args.file}: the memory ran out. Lower --memory, or use a smaller basis."
        ) from None


def file_name(args: Namespace) -> str:
    return os.fsencode(args.file.name).decode(errors="replace")


def _choose_frame(frames: list[Geometry], args: Namespace) -> Geometry:
    count = len(frames)
    if args.frame is None and count > 1:
        raise InputError(
            f"{args.file}: there are {count} frames. Choose one with --frame (0 is the first and "
            "-1 the last), or scan them all with `dsma run`, as a study's geometry."
        )
    if not -count <= (args.frame or 0) < count:
        has = f"frames 0 to {count - 1}" if count > 1 else "only frame 0"
        raise InputError(f"{args.file}: there is no frame {args.frame}. The file has {has}.")
    args.frame = (args.frame or 0) % count
    return frames[args.frame]
