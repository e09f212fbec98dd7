"""The files that a command will write, checked before its long work."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from dsma.errors import InputError
from dsma.storage.files import PARTIAL_PREFIX, write_error


def check_targets(paths: Iterable[Path], sources: Mapping[str, Path | None]) -> None:
    """Refuse a file that could not be written, or that would replace an input or another."""
    seen = set()
    for path in paths:
        try:
            _check_target(path, sources)
        except OSError as error:
            raise write_error(path, error) from None
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named for two outputs. Give each a file of its own.")
        seen.add(real)


def _check_target(path: Path, sources: Mapping[str, Path | None]) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    # /dev/stdout passes for an ordinary file when the output is redirected to one.
    if path.exists() and (not path.is_file() or path.parent == Path("/dev")):
        raise InputError(f"{path} is a device or a pipe. Give the name of an ordinary file.")
    for role, source in sources.items():
        if source and (real := Path(os.path.realpath(path))).exists() and real.samefile(source):
            raise InputError(f"{path} is the {role} file, and would be lost. Name another file.")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    tempfile.NamedTemporaryFile(dir=folder, prefix=PARTIAL_PREFIX, suffix=path.name).close()
