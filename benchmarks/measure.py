"""Wall time and peak memory of one case in a fresh process, and Markdown tables of results."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
RELEASE = "ed40899"  # 0.1.0
LAST_RELEASE = "358420f"
_MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the unit of ru_maxrss


class Measurement(NamedTuple):
    seconds: float
    peak_mb: float  # never below the caller's own size, which a child inherits
    value: Any = None


def measure(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Measurement:
    """Call a module-level function in a new interpreter. Its module's imports are not timed."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_timed, function, args, kwargs).result()


def measure_command(command: Sequence[str], **options: Any) -> Measurement:
    """Run a program, with ``subprocess.Popen``'s options. The memory is its largest process's."""
    start = time.perf_counter()
    process = subprocess.Popen(command, **options)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Measurement(time.perf_counter() - start, usage.ru_maxrss / _MB)


def unpack_release(folder: Path, commit: str = RELEASE) -> Path:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, with floats to three significant figures."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(_cell, row)) + " |")
    print(flush=True)


def print_targets(targets: Sequence[tuple[str, object, str, bool]]) -> bool:
    """Print (quantity, value, target, whether it is met), and tell whether all are met."""
    rows = [(*row, "met" if met else "MISSED") for *row, met in targets]
    print_table(["quantity", "measured", "target", "verdict"], rows)
    return all(met for *_, met in targets)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)


def _timed(function: Callable[..., Any], args: tuple, kwargs: dict) -> Measurement:
    start = time.perf_counter()
    value = function(*args, **kwargs)
    return Measurement(time.perf_counter() - start, getrusage(RUSAGE_SELF).ru_maxrss / _MB, value)
