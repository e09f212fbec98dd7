"""The files that `dsma spectrum` writes: checked before the long work, and written after it."""

import logging
import os
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dsma.api import exports
from dsma.api.calculation import Calculation
from dsma.errors import DsmaError, InputError
from dsma.storage.files import PARTIAL_PREFIX, write_error
from dsma.storage.record import Record

log = logging.getLogger(__name__)

_OTHER_OPTIONS = {".csv": "--csv", ".json": "--json", ".png": "--plot", ".pdf": "--plot"}


def check_outputs(args: Namespace) -> None:
    """Refuse a file that could not be written, or that would replace the input or another."""
    if args.states and (highest := max([0, *args.nto, *map(max, args.cube)])) > args.states:
        raise InputError(
            f"state {highest} cannot be exported, because --states is {args.states}. Raise it."
        )
    if args.output and (option := _OTHER_OPTIONS.get(args.output.suffix.lower())):
        raise InputError(f"{args.output}: -o writes netCDF. Name a .nc file, or use {option}.")
    if args.plot:
        from dsma.plots.spectrum import check_format

        check_format(args.plot)
    paths = [path for path in (args.output, args.csv, args.plot) if path]
    paths += [*_nto_paths(args).values(), *_cube_paths(args).values()]
    seen = set()
    for path in paths:
        try:
            _check_target(path, args.file)
        except OSError as error:
            raise write_error(path, error) from None
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named for two outputs. Give each a file of its own.")
        seen.add(real)


def _check_target(path: Path, source: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    # /dev/stdout passes for an ordinary file when the output is redirected to one.
    if path.exists() and (not path.is_file() or path.parent == Path("/dev")):
        raise InputError(f"{path} is a device or a pipe. Give the name of an ordinary file.")
    if (real := Path(os.path.realpath(path))).exists() and real.samefile(source):
        raise InputError(f"{path} is the geometry file, and would be lost. Name another file.")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    tempfile.NamedTemporaryFile(dir=folder, prefix=PARTIAL_PREFIX, suffix=path.name).close()


def _nto_paths(args: Namespace) -> dict[int, Path]:
    return {n: args.export_dir / f"{args.file.stem}_nto_{n}.molden" for n in args.nto}


def _cube_paths(args: Namespace) -> dict[tuple[int, int], Path]:
    stem = args.file.stem
    return {(m, n): args.export_dir / f"{stem}_density_{m}_{n}.cube" for m, n in args.cube}


def write_outputs(result: Calculation, record: Record, args: Namespace) -> None:
    """One file that fails does not cost the others."""
    jobs: list[tuple[Path | None, int, Callable[[Path], object]]] = [
        (args.output, 0, partial(_write_netcdf, record)),
        (args.csv, 0, partial(exports.write_csv, record)),
        (args.plot, 0, partial(_write_plot, record, args.broadening)),
    ]
    for n, target in _nto_paths(args).items():
        jobs.append((target, n, partial(exports.write_ntos, result, n)))
    for (m, n), target in _cube_paths(args).items():
        jobs.append((target, n, partial(exports.write_cube, result, m, n)))
    failures, found = [], len(record["state"])
    for path, state, write in jobs:
        if state > found:
            failures.append(f"cannot write {path}: there is no state {state}, only {found}.")
        elif path:
            log.info("writing %s", path)
            try:
                write(path)
            except DsmaError as error:
                failures.append(str(error))
    if failures:
        raise DsmaError("\n".join(failures))


def _write_netcdf(record: Record, path: Path) -> None:
    from dsma.storage.netcdf import write_record

    write_record(record, path)


def _write_plot(record: Record, broadening: float, path: Path) -> None:
    from dsma.plots.spectrum import plot_states
    from dsma.storage.datasets import to_dataset

    plot_states(to_dataset(record), path, broadening)
