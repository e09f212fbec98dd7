"""One message for each job of a run that failed: the study, the point, the cause and the log."""

from pathlib import Path

from dsma.workflow.job import END_MARK, ERROR_MARK
from dsma.workflow.plan import Job
from dsma.workflow.seal import read_seal, seal_path


def failure_messages(scheduled: list[Job], crashed: list[Job]) -> list[str]:
    """``crashed`` are the jobs that left no result at all. Failures passed on are not repeated."""
    causes = {job.path: _last_words(job) for job in crashed}
    for job in scheduled:
        output = Path(job.path)
        if output.exists() and (seal := read_seal(seal_path(output))):
            causes[job.path] = seal.cause
    return [
        f"{job.label} failed: {cause.rstrip('.')}. Log: {job.log}"
        for job in scheduled
        if (cause := causes.get(job.path))
    ]


def culprits(submission: list[Job]) -> list[Job]:
    """Of jobs that failed as one submission, those that began and did not finish."""
    begun = [job for job in submission if (lines := _log(job)) and END_MARK not in lines[-1]]
    return begun or submission[:1]


def _log(job: Job) -> list[str]:
    try:
        return Path(job.log).read_text(errors="replace").splitlines()
    except OSError:
        return []


def _last_words(job: Job) -> str:
    errors = [line.partition(ERROR_MARK)[2] for line in _log(job) if f" {ERROR_MARK}" in line]
    if errors:
        return errors[-1]
    return "it stopped without a result: it was killed, or ran out of memory, time or disk space"
