"""The Snakefile's view of the plan. All that we assume of Snakemake's insides is in this file."""

import os
import shlex
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger
from snakemake.shell import shell

from dsma.config.load import load_project
from dsma.errors import DsmaError, InputError
from dsma.storage.code import installed_versions
from dsma.workflow import resources
from dsma.workflow.failures import failure_messages
from dsma.workflow.launch import CONFIG_KEY
from dsma.workflow.lock import lock_folder
from dsma.workflow.plan import POINT_STAGES, Job, make_plan
from dsma.workflow.staleness import find_stale, recipe


class Run:
    """Reads the configuration, plans, and tells Snakemake exactly which jobs are stale.

    The methods that take ``wildcards`` are a rule's input, params and threads functions.
    """

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._scripts = Path(workflow.basedir) / "workflow" / "scripts"
        self._stale: dict[str, str] = {}
        try:
            self.plan = make_plan(load_project(*self._configuration()))
            # A cluster job parses the Snakefile again, and runs what it was sent to run.
            if workflow.is_main_process and workflow.dag_settings is not None:
                self._take_over_reruns()
        except DsmaError as error:
            sys.exit(str(error))
        self._by_stem = {_stem(path): job for path, job in self.plan.items()}
        self._versions = installed_versions()
        _prepare_processes()

    def outputs(self, *rules: str) -> list[str]:
        """What these rules make; without any, all that is not a point's own."""
        return [path for job in self._jobs_of(rules) for path in job.outputs]

    def job(self, wildcards: Any) -> Job:
        """Every rule's output is results/{folder}/{name}, or results/{name}, with a suffix."""
        stem = "/".join(filter(None, [wildcards.get("folder"), wildcards.name]))
        if stem not in self._by_stem:
            sys.exit(f"results/{stem} is not among the results of this configuration.")
        return self._by_stem[stem]

    def inputs(self, wildcards: Any) -> list[Any]:
        job = self.job(wildcards)
        paths = list(job.inputs.values())
        return paths if job.path in self._stale else [ancient(path) for path in paths]

    def settings(self, wildcards: Any) -> dict[str, Any]:
        return self.job(wildcards).settings

    def task(self, wildcards: Any) -> dict[str, Any]:
        """What ``dsma.workflow.job`` needs to log, stamp and seal."""
        job = self.job(wildcards)
        return {
            "stage": job.rule,
            "label": job.label,
            "is_point": job.rule in POINT_STAGES,
            "inputs": list(job.inputs),
            "recipe": recipe(job, self._scripts),
            "versions": self._versions,
        }

    def script(self, wildcards: Any) -> str:
        return self.job(wildcards).script

    def threads(self, wildcards: Any) -> int:
        return resources.threads(self.job(wildcards))

    def finish(self, *, complete: bool) -> None:
        """Name each failure. A failed point leaves a file, so Snakemake has not noticed it."""
        if not self._workflow.is_main_process:
            return
        ran = self._planned(self._workflow.dag.needrun_jobs(exclude_finished=False))
        messages = failure_messages(ran, self._planned(self._workflow.scheduler.failed))
        if not complete:
            messages.append("The run is unfinished. The same command goes on from here.")
        elif messages:
            messages.append("All other results are complete; the summaries name what failed.")
        if messages:
            sys.exit("\n" + "\n".join(messages))

    def _configuration(self) -> tuple[list[Path], dict[str, Any]]:
        overrides = dict(self._workflow.config_settings.config or {})
        named = [*self._workflow.config_settings.configfiles, *overrides.pop(CONFIG_KEY, ())]
        files = [Path(file).absolute() for file in named]
        here = Path.cwd()
        return [f.relative_to(here) if f.is_relative_to(here) else f for f in files], overrides

    def _take_over_reruns(self) -> None:
        settings = self._workflow.dag_settings
        if not self._workflow.output_settings.dryrun:
            lock_folder()
        forced = self._named(settings.forcerun)
        wanted = self._named(settings.targets or ["all"])
        if settings.forcetargets:
            forced |= wanted
        stale = find_stale(self.plan, self._scripts, forced=lambda job: job.path in forced)
        # Snakemake makes a target of each forced file, so force only what the targets need.
        wanted |= forced
        for path, job in reversed(self.plan.items()):
            if path in wanted:
                wanted.update(job.inputs.values())
        self._stale = {path: reason for path, reason in stale.items() if path in wanted}
        settings.forcerun = frozenset([*settings.forcerun, *self._stale])
        settings.rerun_triggers = frozenset()
        settings.force_incomplete = True
        for reason, count in Counter(self._stale.values()).items():
            logger.info(f"To run: {count} of {len(wanted)} jobs ({reason}).")

    def _named(self, names: Iterable[Any]) -> set[str]:
        """The jobs that rule names and file names on the command line stand for."""
        by_file = {path: job.path for job in self.plan.values() for path in job.outputs}
        groups = {"all": (), "summaries": ("summary",)}
        paths = set()
        for name in map(str, names):
            if (file := os.path.relpath(name)) in by_file:
                paths.add(by_file[file])
            elif file.startswith("results/"):
                raise InputError(f"{name} is not among the results of this configuration.")
            else:
                paths.update(job.path for job in self._jobs_of(groups.get(name, (name,))))
        return paths

    def _jobs_of(self, rules: tuple[str, ...]) -> list[Job]:
        jobs = self.plan.values()
        return [j for j in jobs if (j.rule in rules if rules else j.rule not in POINT_STAGES)]

    def _planned(self, jobs: Iterable[Any]) -> list[Job]:
        members = (member for job in jobs for member in (job if job.is_group() else [job]))
        outputs = {str(path) for member in members for path in member.output}
        return [job for path, job in self.plan.items() if path in outputs]


def _stem(path: str) -> str:
    return path.removeprefix("results/").rpartition(".")[0]


def _prepare_processes() -> None:
    # With no shell left between them, a job can see that the run has been killed.
    shell.prefix("exec ")
    # Snakemake puts this path into shell commands unquoted.
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    # Each file is written under a name of its own, and many clusters have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
