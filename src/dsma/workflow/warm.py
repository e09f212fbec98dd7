"""Running small jobs without importing PySCF for each, which takes longer than most of them do.

One server imports the large libraries, and nothing of dsma's calculations. Each job is a fork of
it: still a process of its own, which starts from the same state and may crash alone.
"""

import gc
import multiprocessing
import os
import runpy
import sys
import threading
from functools import cache
from multiprocessing import connection, forkserver

_LIBRARIES = ["snakemake.cli", "netCDF4", "scipy.linalg", "scipy.sparse", "pyscf.dft", "pyscf.df"]
# Libraries read these once, as they load. So the server can only run jobs of one thread.
_THREAD_COUNTS = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",
)
_LOCK = threading.Lock()  # starting one process collects the exit status of others


def run_script(path: str) -> int | None:
    """Run a Python file on one thread and return its exit status, or None if there is no server."""
    with _LOCK:
        if not _start_server():
            return None
        process = multiprocessing.get_context("forkserver").Process(target=_run, args=(path,))
        try:
            process.start()
        except (OSError, EOFError):
            return None
    connection.wait([process.sentinel])
    with _LOCK:
        process.join()
        return process.exitcode


@cache
def _start_server() -> bool:
    # Snakemake sets these anew for each job that it starts itself.
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    os.environ["PYTHONSAFEPATH"] = "1"  # or a user's own random.py would be imported
    multiprocessing.set_forkserver_preload([*_LIBRARIES, __name__])
    try:
        forkserver.ensure_running()
    except OSError:  # no room for its socket, or a temporary folder whose path is too long
        return False
    return True


def _run(path: str) -> None:
    threading.Thread(target=_end_with_run, daemon=True).start()
    gc.freeze()
    sys.argv = [path]
    try:
        runpy.run_path(path, run_name="__main__")
    finally:
        gc.collect()  # a fork ends abruptly, and PySCF's temporary files would stay


def _end_with_run() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
