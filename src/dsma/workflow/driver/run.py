"""One run of Snakemake: making it run the stale jobs, and no others."""

import os
import shlex
import sys
import uuid
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from dsma.config.resolved import Project
from dsma.errors import InputError
from dsma.storage.code import fingerprint
from dsma.storage.files import write_text
from dsma.workflow import SCRIPTS, warm
from dsma.workflow.driver.lock import lock_folder
from dsma.workflow.driver.outcome import Outcome
from dsma.workflow.options import asked
from dsma.workflow.plan import Job
from dsma.workflow.staleness import find_stale

MARKER = ".snakemake/dsma/out-of-date"
# Cluster jobs are started with no retries of their own, and learn those of the run from this.
RETRIES = "DSMA_RETRIES"
_ALLOCATION = "DSMA_SLURM_MEM_PER_NODE"


class Run:
    """``names`` are the rules' names by stage. With a ``project``, a report gets our first page."""

    def __init__(
        self,
        workflow: Any,
        plan: Mapping[str, Job],
        prefix: str,
        names: Mapping[str, str],
        project: Project | None,
    ) -> None:
        self._workflow, self._plan, self._folder = workflow, plan, Path(prefix)
        self._project = project
        # Any other graph, such as a second one for --report-after-run, may serve a report.
        self._graph = workflow.execution_settings and workflow.dag
        self._stale: dict[str, str] = {}
        self._outcome: Outcome | None = None
        self.touched: set[str] = set()  # inputs that only seem newer than what was made from them
        if workflow.is_main_process:  # a cluster job runs just what it was sent to run
            self._begin(workflow, names)
        elif limit := os.environ.get("SLURM_MEM_PER_NODE") or os.environ.get(_ALLOCATION):
            # The Slurm plugin hides a job's allocation from its step, where FCI looks for it.
            os.environ["SLURM_MEM_PER_NODE"] = os.environ[_ALLOCATION] = limit
        scripts = {plan[path].script for path in self._stale if self._outcome}
        warm.start({name for s in scripts for name in fingerprint(SCRIPTS / f"{s}.py").modules})
        if Path(sys.executable).exists():  # Snakemake puts this path into a shell's line unquoted
            sys.executable = shlex.quote(sys.executable)

    def want(self, job: Job) -> bool:
        """Note that a job is in Snakemake's graph, and say whether it must run."""
        if self._project and self._workflow.dag is not self._graph:
            self._graph = self._workflow.dag
            self._prepare_report(self._project)
        if self._outcome:
            self._outcome.watch(job, stale=job.path in self._stale)
        return job.path in self._stale

    def _begin(self, workflow: Any, names: Mapping[str, str]) -> None:
        asks, dry = workflow.dag_settings, workflow.output_settings.dryrun
        executes = workflow.execution_settings is not None and not workflow.dryrun
        if executes or (asked("--delete-") and not dry):
            lock_folder(Path.cwd())
        chosen = {os.path.relpath(word) for word in asks.forcerun}

        def forced(job: Job) -> bool:
            paths = (os.path.relpath(self._folder / path) for path in job.outputs)
            return asks.forceall or bool(chosen and chosen & {names[job.rule], *paths})

        self._stale = find_stale(self._plan, SCRIPTS, self._folder, forced)
        for reason, count in Counter(self._stale.values()).items():
            logger.warning(f"Out of date: {count} of {len(self._plan)} jobs ({reason}).")
        if "code" in map(str, asks.rerun_triggers):  # where our profile does not apply
            self._touch_results()
        self._set_times()
        if executes:
            os.environ[RETRIES] = str(workflow.execution_settings.retries)
            partial = asks.until or asks.omit_from or asks.batch or asks.allowed_rules
            partial = partial or workflow.remote_execution_settings.immediate_submit
            self._outcome = Outcome(self._plan, self._folder, bool(partial), workflow.touch)

    def _touch_results(self) -> None:
        """Snakemake would rerun a current job whose script was merely touched or installed anew."""
        for job in (job for path, job in self._plan.items() if path not in self._stale):
            written = (SCRIPTS / f"{job.script}.py").stat().st_mtime
            for output in (self._folder / path for path in job.outputs):
                if output.stat().st_mtime <= written:
                    output.touch()

    def _set_times(self) -> None:
        """Make the marker newer than all stale results, and find the inputs that would mislead."""
        write_text(MARKER, f"{uuid.uuid4()}\n")  # Snakemake looks for new contents, too
        now, newest = Path(MARKER).stat().st_mtime, 0.0
        for path, job in self._plan.items():
            outputs = [file for name in job.outputs if (file := self._folder / name).exists()]
            made = min((file.stat().st_mtime for file in outputs), default=0)
            if path not in self._stale:
                inputs = job.inputs.values()
                self.touched |= {p for p in inputs if (self._folder / p).stat().st_mtime > made}
                continue
            if made >= now:  # by another clock
                os.utime(outputs[0], (now - 2, now - 2))
            newest = max(newest, made)
        # No later than need be: Snakemake refuses an output that a slow clock makes the older.
        os.utime(MARKER, (min(now, newest + 2),) * 2)

    def _prepare_report(self, project: Project) -> None:
        from dsma.workflow.driver.report import write_front_page

        shown = (job for job in self._plan.values() if job.script.startswith("reports/"))
        missing = [path for job in shown for path in job.outputs if not Path(path).exists()]
        if missing and asked("--report"):
            raise InputError(f"There is no {missing[0]} to report yet. Type `dsma run` first.")
        write_front_page(project, self._plan)
