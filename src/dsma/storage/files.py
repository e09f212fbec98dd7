"""Writing a file so that a reader sees the old one or the new one, and never a part."""

import errno
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dsma.errors import DsmaError, InputError, ResourceError

PARTIAL_PREFIX = ".partial-"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def atomic_path(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path beside ``target``, with its suffix, and rename it if the block succeeds.

    A program that holds the old file open goes on reading the old file.
    """
    target = Path(target)
    partial = target.parent / f"{PARTIAL_PREFIX}{os.getpid()}-{target.name}"
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(target)
    except OSError as error:
        raise write_error(target, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_error(target: str | os.PathLike[str], error: OSError) -> DsmaError:
    """Say why the system refused to write ``target``."""
    if error.errno in _NO_ROOM:
        return ResourceError(
            f"cannot write {target}: the disk or your quota is full ({error.strerror}). "
            "Free some space and run the same command again."
        )
    return InputError(f"cannot write {target}: {error.strerror or error}.")


def write_text(target: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with the line ends that it has."""
    with atomic_path(target) as partial:
        partial.write_bytes(text.encode())


def file_hash(path: str | os.PathLike[str]) -> str:
    """The SHA-256 of a file's bytes, as ``sha256sum`` prints it."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
