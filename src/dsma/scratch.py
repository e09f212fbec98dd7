"""The one folder for temporary files, which is PySCF's, and how much it can take."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from dsma.errors import ResourceError

_IN_MEMORY = ("tmpfs", "ramfs", "devtmpfs")


def scratch_folder() -> str:
    """``pyscf.lib.param.TMPDIR``, without the import of PySCF for a caller that needs none."""
    if parameters := sys.modules.get("pyscf.lib.parameters"):
        return str(parameters.TMPDIR)
    return os.environ.get("PYSCF_TMPDIR", tempfile.gettempdir())


def scratch_advice() -> str:
    return f"point {'PYSCF_' * ('PYSCF_TMPDIR' in os.environ)}TMPDIR to a disk with room"


def check_scratch() -> None:
    """PySCF opens a file there for every SCF object, even one that writes nothing."""
    try:
        tempfile.TemporaryFile(dir=scratch_folder()).close()
    except OSError as error:
        raise ResourceError(
            f"the scratch folder {scratch_folder()} cannot be written to: {error.strerror}. "
            f"Make it writable, or {scratch_advice()}."
        ) from None


def free_scratch() -> float:
    """In megabytes."""
    return shutil.disk_usage(Path(scratch_folder())).free / 1e6


def scratch_is_memory() -> bool:
    """Whether its files take as much memory as the arrays that they would hold."""
    import psutil

    kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    folder = Path(scratch_folder()).resolve()
    return next((kinds[p] for p in (folder, *folder.parents) if p in kinds), "") in _IN_MEMORY
