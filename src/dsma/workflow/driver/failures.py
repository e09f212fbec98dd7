"""What a job's seal and log say of its failure: the study, the point, the cause and the log."""

from pathlib import Path

from dsma.workflow.job import ERROR_MARK
from dsma.workflow.plan import Job
from dsma.workflow.seal import read_seal, seal_path

_KILLED = "it stopped without a result: it was killed, or ran out of memory, time or disk space"


def failure_message(job: Job, folder: Path = Path(), *, crashed: bool = False) -> str:
    """Empty if the job went well, or only passed a failure on. A crash leaves no seal."""
    if crashed:
        cause = [_KILLED, *logged(folder / job.log, ERROR_MARK)][-1]
    else:
        seal = read_seal(seal_path(folder / job.path))
        cause = seal.cause if seal else ""
    return cause and f"{job.label} failed: {cause.rstrip('.')}. Log: {folder / job.log}"


def logged(log: Path, mark: str) -> list[str]:
    """What follows the mark, in each line that has it."""
    try:
        lines = log.read_text(errors="replace").splitlines()
    except OSError:
        return []
    return [line.partition(f" {mark}")[2] for line in lines if f" {mark}" in line]
