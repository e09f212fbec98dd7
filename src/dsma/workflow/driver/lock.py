"""One run at a time in a folder. The system frees the lock however the run ends."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dsma.errors import ResourceError
from dsma.storage.files import write_error

logger = logging.getLogger(__name__)

_HELD: set[Path] = set()  # a Snakefile may take in ours more than once


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    if folder in _HELD:
        yield
        return
    descriptor = _lock(folder)
    _HELD.add(folder)
    try:
        yield
    finally:
        _HELD.remove(folder)
        os.close(descriptor)


def _lock(folder: Path) -> int:
    lock = folder / ".snakemake" / "dsma.lock"
    try:
        lock.parent.mkdir(exist_ok=True)
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise write_error(lock, error) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(descriptor, 200).decode(errors="replace") or "another process"
        os.close(descriptor)
        raise ResourceError(
            f"{folder} is busy: another run ({holder}) is working in this folder. "
            "Wait for it to finish, or stop it."
        ) from None
    except OSError as error:
        logger.warning("This file system has no locks (%s): start one run at a time.", error)
    with suppress(OSError):  # only a courtesy to the next run, and the disk may be full
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"process {os.getpid()} on {os.uname().nodename}".encode())
    return descriptor
