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

from dsma.errors import ResourceError
from dsma.workflow import warm

if TYPE_CHECKING:
    from dsma.workflow.step import Step

logger = logging.getLogger(__name__)


@contextmanager
def job(snakemake: Any) -> Iterator["Step"]:
    """Run a script's body. A point's failure becomes its result, so that the others go on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # at once, also from inside a compiled library
    script = warm.hand_over(snakemake)  # first: even reading the params imports much
    task = snakemake.params.task
    threading.Thread(target=_end_with, args=(task["run"], script), daemon=True).start()
    # Each file is written under a name of its own, and many clusters have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    from dsma.workflow.log import END_MARK, ERROR_MARK, log_cause, start_log
    from dsma.workflow.step import Step

    terminal, started = os.dup(2), time.perf_counter()
    try:
        start_log(snakemake.log[0], task["label"])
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


def _lacks_memory(error: Exception, stage: str) -> bool:
    """Only FCI refuses by the memory that it was given; other stages go by their settings."""
    return isinstance(error, MemoryError) or (isinstance(error, ResourceError) and stage == "fci")


def _end_with(run: int, script: int) -> None:
    """A job must not outlive a run that was killed, and write into the next one."""
    import psutil

    time.sleep(0.2)  # most jobs are over by then
    with suppress(psutil.Error):
        process = psutil.Process(script)
        while any(parent.pid == run for parent in process.parents()):
            time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGKILL)
