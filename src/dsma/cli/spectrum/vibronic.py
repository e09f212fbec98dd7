"""What --vibronic adds to `dsma spectrum`."""

import logging
from argparse import Namespace
from collections.abc import Callable

from dsma.cli.frequencies import find_modes, hand_over
from dsma.inputs.geometry import Geometry
from dsma.inputs.measured import read_measured
from dsma.nuclei.vibrations.bands import add_bands, add_couplings
from dsma.nuclei.vibrations.modes import Modes
from dsma.storage.record import Record
from dsma.surface.forces.supported import check_method
from dsma.surface.point import Point

log = logging.getLogger(__name__)


def prepare(args: Namespace) -> None:
    """Refuse what can be refused before any SCF, and read the measured spectrum."""
    check_method(args.method)
    args.measured = read_measured(args.compare) if args.compare else None
    for warning in args.measured.warnings if args.measured else ():
        log.warning("%s", warning)
    args.axis = args.axis or (args.measured.axis if args.measured else "ev")


def initial_modes(geometry: Geometry, args: Namespace, say: Callable[[str], None]) -> Modes:
    stem = args.export_dir / args.file.stem
    modes = find_modes(geometry, args.from_state, args, stem, say)
    hand_over(modes, geometry, args, stem, molden=False)
    return modes


def with_bands(record: Record, point: Point, modes: Modes, args: Namespace) -> Record:
    return add_bands(add_couplings(record, point, modes), args.temperature, args.broadening)
