"""What every workflow script runs inside: a log, and a failure that becomes the result.

Every job reruns when this module, or one that it imports, changes. Keep it apart from the
configuration and the plan. It and the scripts import large libraries only inside ``job``, which
by then may have handed the work to a process that has them loaded.
"""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from dsma.errors import DsmaError, ResourceError
from dsma.workflow import warm

if TYPE_CHECKING:
    from dsma.workflow.step import Step

logger = logging.getLogger(__name__)

# These start the lines of a log that the run's last message quotes.
ERROR_MARK = "error: "
WARNING_MARK = "warning: "
END_MARK = "finished in"


@contextmanager
def job(snakemake: Any) -> Iterator["Step"]:
    """Run a script's body. A point's failure becomes its result, so that the others go on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # at once, also from inside a compiled library
    warm.hand_over(snakemake)  # first: even reading the params imports much
    task = snakemake.params.task
    threading.Thread(target=_end_with, args=(task["run"],), daemon=True).start()
    # Each file is written under a name of its own, and many clusters have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    from dsma.workflow.step import Step

    terminal, started = os.dup(2), time.perf_counter()
    try:
        _start_log(snakemake.log[0], task["label"])
        step = Step(snakemake)
        try:
            yield step
        except Exception as error:
            retry = snakemake.resources.get("retries_left") and _lacks_memory(error, task["stage"])
            if retry or not task["is_point"]:
                raise
            step.fail(error)
        else:
            if step.shortfall:
                logger.error("%s%s", ERROR_MARK, step.shortfall)
            step.seal(failed=bool(step.shortfall), cause=step.shortfall)
    except Exception as error:
        cause = log_cause(error)
        with suppress(OSError):
            os.write(terminal, f"{task['label']}: {cause}\n".encode())  # the log may be full
        sys.exit(1)
    logger.info("%s %.2f s", END_MARK, time.perf_counter() - started)


def log_cause(error: Exception) -> str:
    expected = isinstance(error, DsmaError)
    cause = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
    if isinstance(error, MemoryError):
        cause = f"the memory ran out. Allow more, or use a smaller basis. {error}".strip()
    logger.error("%s%s", ERROR_MARK, cause.replace("\n", " "), exc_info=not expected)
    return cause


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        is_warning = record.levelno == logging.WARNING and record.name.startswith("dsma")
        return f"{self.formatTime(record)} {WARNING_MARK * is_warning}{record.message}"


def _start_log(path: str, label: str) -> None:
    """Send all output to the log, that of compiled libraries too."""
    from dsma.storage.files import write_error

    try:
        log = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    except OSError as error:
        raise write_error(path, error) from None
    os.dup2(log, 1)
    os.dup2(log, 2)
    logging.raiseExceptions = False
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("dsma").setLevel(logging.INFO)
    threads = os.environ.get("OMP_NUM_THREADS", "all")
    logger.info("%s; host %s, process %d, threads %s", label, os.uname()[1], os.getpid(), threads)


def _lacks_memory(error: Exception, stage: str) -> bool:
    """Only FCI refuses by the memory that it was given; other stages go by their settings."""
    return isinstance(error, MemoryError) or (isinstance(error, ResourceError) and stage == "fci")


def _end_with(run: int) -> None:
    """A job must not outlive a run that was killed, and write into the next one."""
    import psutil

    def is_below() -> bool:  # directly, or by way of a shell or the server
        with suppress(psutil.Error):
            return os.getppid() == run or any(p.pid == run for p in psutil.Process().parents())
        return False

    time.sleep(0.2)  # most jobs are over by then
    while is_below():
        time.sleep(0.2)
    os._exit(1)
