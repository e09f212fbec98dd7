"""What every workflow script runs inside: a log, provenance, atomic output, and the seal.

Every job reruns when this module, or one that it imports, changes. Keep it apart from the
configuration and the plan.
"""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from dsma.errors import DsmaError, ResourceError
from dsma.storage.files import PARTIAL_PREFIX, file_hash, write_error
from dsma.storage.netcdf import read_record, write_record
from dsma.storage.provenance import Source, stamp
from dsma.storage.record import Record
from dsma.workflow.seal import Seal, relative, seal_path, write_seal

logger = logging.getLogger(__name__)

ERROR_MARK = "error: "  # starts the log's line that the run's last message quotes
END_MARK = "finished in"


class _FailedInputError(Exception):
    """Carries the record of an earlier stage that failed."""


class Step:
    """One job's declared inputs, settings and outputs."""

    def __init__(self, snakemake: Any) -> None:
        self.settings: dict[str, Any] = snakemake.params.settings
        self._task: dict[str, Any] = snakemake.params.task
        self.inputs = dict(zip(self._task["inputs"], map(Path, snakemake.input), strict=True))
        self.outputs = [Path(path) for path in snakemake.output]
        self.shortfall = ""  # what a saved result lacks; the run then ends as after a failure

    @cached_property
    def sources(self) -> dict[str, Source]:
        return {
            name: Source(relative(path, self.outputs[0]), file_hash(path), read_record(path))
            for name, path in self.inputs.items()
        }

    def load(self, name: str) -> Record:
        """An input. If its stage failed, this job ends here and passes the failure on."""
        record = self.sources[name].record
        assert record is not None
        if record.attrs["status"] == "failed":
            raise _FailedInputError(record)
        return record

    def save(self, record: Record, *, lineage: bool = True) -> None:
        """Write the first output, with its provenance."""
        sources = [s if lineage else s._replace(record=None) for s in self.sources.values()]
        stage, code = self._task["stage"], self._task["recipe"]["code"]
        stamped = stamp(
            record, stage, self.settings, code, sources, versions=self._task["versions"]
        )
        write_record(stamped, self.outputs[0])

    def _seal(self, *, failed: bool = False, cause: str = "") -> None:
        inputs = {source.file: source.sha256 for source in self.sources.values()}
        outputs = {path.name: file_hash(path) for path in self.outputs}
        seal = Seal(self._task["recipe"], inputs, outputs, failed, cause)
        write_seal(seal, seal_path(self.outputs[0]))

    def _fail(self, error: Exception) -> None:
        """Write a file that holds no numbers, only what went wrong."""
        if isinstance(error, _FailedInputError):
            attrs = {key: error.args[0].attrs[key] for key in ("failed_stage", "error", "message")}
            logger.info("not run, because %s failed: %s", attrs["failed_stage"], attrs["message"])
            cause = ""
        else:
            cause = _log_cause(error)
            attrs = {"failed_stage": self._task["stage"], "error": type(error).__name__}
            attrs["message"] = cause
        self.save(Record(attrs={"status": "failed", **attrs}))
        self._seal(failed=True, cause=cause)


@contextmanager
def job(snakemake: Any) -> Iterator[Step]:
    """Run a script's body. A point's failure becomes its result, so that the others go on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # at once, also from inside a compiled library
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    step, task, started = Step(snakemake), snakemake.params.task, time.perf_counter()
    try:
        _start_log(Path(snakemake.log[0]), task["label"])
        for output in step.outputs:  # what a killed job left
            for partial in output.parent.glob(f"{PARTIAL_PREFIX}*[-.]{output.name}*"):
                partial.unlink(missing_ok=True)
        try:
            yield step
        except Exception as error:
            retry = snakemake.resources.get("retries_left") and _lacks_memory(error, task["stage"])
            if retry or not task["is_point"]:
                raise
            step._fail(error)
        else:
            if step.shortfall:
                logger.error("%s%s", ERROR_MARK, step.shortfall)
            step._seal(failed=bool(step.shortfall), cause=step.shortfall)
    except Exception as error:
        cause = _log_cause(error)
        with suppress(OSError):
            os.write(_TERMINAL, f"{task['label']}: {cause}\n".encode())  # the log may be full
        sys.exit(1)
    logger.info("%s %.2f s", END_MARK, time.perf_counter() - started)


_TERMINAL = os.dup(2)


def _start_log(path: Path, label: str) -> None:
    """Send all output to the log, that of compiled libraries too, and show warnings as well."""
    try:
        log = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    except OSError as error:
        raise write_error(path, error) from None
    os.dup2(log, 1)
    os.dup2(log, 2)
    logging.raiseExceptions = False
    logging.basicConfig(format="%(asctime)s %(message)s", force=True)
    warnings = logging.StreamHandler(os.fdopen(_TERMINAL, "w", closefd=False))
    warnings.addFilter(lambda record: record.levelno == logging.WARNING)
    warnings.setFormatter(logging.Formatter("%(label)s: %(message)s", defaults={"label": label}))
    logging.getLogger("dsma").addHandler(warnings)
    logging.getLogger("dsma").setLevel(logging.INFO)
    threads = os.environ.get("OMP_NUM_THREADS", "all")
    logger.info("%s; host %s, process %d, threads %s", label, os.uname()[1], os.getpid(), threads)


def _lacks_memory(error: Exception, stage: str) -> bool:
    """Only FCI refuses by the memory that it was given; other stages go by their settings."""
    return isinstance(error, MemoryError) or (isinstance(error, ResourceError) and stage == "fci")


def _log_cause(error: Exception) -> str:
    expected = isinstance(error, DsmaError)
    cause = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
    if isinstance(error, MemoryError):
        cause = f"the memory ran out. Allow more, or use a smaller basis. {error}".strip()
    logger.error("%s%s", ERROR_MARK, cause.replace("\n", " "), exc_info=not expected)
    return cause


def _end_with(parent: int) -> None:
    """A job must not outlive a run that was killed, and write into the next one."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
