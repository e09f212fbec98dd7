"""What a job is likely to need, from its size. A profile can override each figure."""

from dsma.workflow.plan import Job

_MAX_THREADS = 16
# Below twice this many basis functions, points side by side use the cores better than threads do.
_FUNCTIONS_PER_THREAD = {"fci": 30, "scf": 50, "tddft": 50, "couplings": 50, "screened": 50}


def threads(job: Job) -> int:
    """Snakemake lowers this to the cores that it has."""
    stage = "tddft" if job.script == "spectrum_dressed" else job.rule
    share = _FUNCTIONS_PER_THREAD.get(stage)
    return min(max(job.size // share, 1), _MAX_THREADS) if share else 1
