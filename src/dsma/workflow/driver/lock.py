"""One run at a time in a folder. The system frees the lock however the run ends."""

import fcntl
import logging
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from dsma.errors import ResourceError
from dsma.storage.files import write_error

logger = logging.getLogger(__name__)


@cache
def lock_folder(folder: Path) -> None:
    """Hold a folder until this process ends."""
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
