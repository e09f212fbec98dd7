"""Running small jobs without importing PySCF for each, which takes longer than most of them do.

One server imports what the stale jobs need. A script that Snakemake has started hands itself over,
and runs again in a fork of the server: still a process of its own, which starts from the same state
and may crash alone. Where any of this fails, the script goes on by itself.
"""

import os
import socket
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

_ADDRESS = "DSMA_SERVER"
# Libraries read these once, as they load. So the server can only run jobs of one thread.
_ONE_THREAD = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
}
# What these libraries would load in each job, on first use.
_LATER = {
    "pyscf": ["pyscf.__all__"],
    "matplotlib": ["matplotlib.backends.backend_pdf", "fontTools.subset"],
}
_SERVERS: list[Any] = []  # each ends when its input closes, and so with this process
_is_fork = False


def start(modules: set[str]) -> None:
    """Start a server, and leave its address to the scripts. They can wait there while it loads."""
    import subprocess
    import tempfile

    if not _SERVERS:
        os.environ.pop(_ADDRESS, None)  # that of a run which started this one
    if not modules:
        return
    program = f"import sys; from {__name__} import serve; serve(sys.argv[1:])"
    environment = {"HDF5_USE_FILE_LOCKING": "FALSE", **os.environ, **_ONE_THREAD}
    folder = None
    try:
        folder = tempfile.mkdtemp(prefix="dsma-")  # which only this user can enter
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(f"{folder}/socket")
            listener.listen(1024)
            server = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(listener.fileno()), *sorted(modules)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=environment,
            )
    except OSError:  # no room for the socket, or a temporary folder whose path is too long
        if folder:
            _remove(folder)
        return
    _SERVERS.append(server)
    os.environ[_ADDRESS] = f"{folder}/socket"


def hand_over(snakemake: Any) -> None:
    """Have the server run this script, and exit with its status. Return if that cannot be."""
    address, scratch = os.environ.get(_ADDRESS, ""), snakemake.resources.get("tmpdir")
    plain = snakemake.threads == 1 and snakemake.bench_iteration is None
    if _is_fork or not (plain and address.startswith(f"{scratch}/dsma-")):
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        request = b"\0".join(map(os.fsencode, [sys.prefix, os.getcwd(), sys.argv[0]]))  # noqa: PTH109
        socket.send_fds(server, [request], [1, 2])
        if server.recv(1):  # it has begun
            status = b""
            with suppress(OSError):
                status = server.recv(1)
            os._exit(status[0] if status else 1)


def serve(words: list[str]) -> None:
    import gc
    import select

    listener = socket.socket(fileno=int(words[0]))
    try:
        _load(["snakemake.io", "psutil", "runpy", *words[1:]])
        _load([name for first, names in _LATER.items() if first in sys.modules for name in names])
        gc.freeze()
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as script:
                if not os.fork():
                    try:
                        listener.close()
                        _run(script)
                    finally:
                        os._exit(0)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:  # leave no zombies
                    pass
    finally:
        _remove(listener.getsockname().rpartition("/")[0])


def _load(modules: list[str]) -> None:
    for name in modules:
        with suppress(Exception):  # the job will meet the same fault, and report it
            import_module(name)


def _run(script: socket.socket) -> None:
    import gc
    import runpy
    import threading

    global _is_fork
    _is_fork = True
    request, streams, _, _ = socket.recv_fds(script, 2**14, 2)
    prefix, folder, path = map(os.fsdecode, request.split(b"\0"))
    if prefix != sys.prefix:  # the rule has an environment of its own
        return
    os.chdir(folder)
    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
    script.sendall(b"\1")
    threading.Thread(target=_end_with, args=(script,), daemon=True).start()
    status = 1
    try:
        sys.argv = [path]
        runpy.run_path(path, run_name="__main__")
        status = 0
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        gc.collect()  # a fork ends abruptly, and PySCF's temporary files would stay
        with suppress(OSError):
            sys.stdout.flush()
        script.sendall(bytes([status]))


def _end_with(script: socket.socket) -> None:
    """Snakemake knows only the script's process, and may have stopped it."""
    with suppress(OSError):
        script.recv(1)
    os._exit(1)


def _remove(folder: str) -> None:
    import shutil

    shutil.rmtree(folder, ignore_errors=True)
