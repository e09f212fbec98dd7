"""The Snakefile's view of the plan. All that we assume of Snakemake's insides is in this file."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger
from snakemake.script import PythonScript
from snakemake.shell import shell

from dsma.config.load import load_project
from dsma.errors import DsmaError
from dsma.storage.code import installed_versions
from dsma.workflow import resources, warm
from dsma.workflow.failures import failure_messages
from dsma.workflow.launch import CONFIG_KEY
from dsma.workflow.leftovers import remove_leftovers
from dsma.workflow.lock import lock_folder
from dsma.workflow.plan import POINT_STAGES, Job, make_plan
from dsma.workflow.staleness import find_stale, recipe


class Run:
    """Reads the configuration, plans, and tells Snakemake exactly which jobs are stale.

    The methods that take ``wildcards`` are a rule's input, params and threads functions.
    """

    # Unset until Snakemake calls _prepare_dag. One that never did would fail, not miss reruns.
    _stale: dict[str, str]

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._scripts = Path(workflow.basedir) / "workflow" / "scripts"
        with _as_one_message():
            self.plan = make_plan(load_project(*self._configuration()))
        self._by_stem = {_stem(path): job for path, job in self.plan.items()}
        self._versions = installed_versions()
        # While the Snakefile is read, Snakemake does not yet know its targets or its executor.
        self._their_prepare_dag, workflow._prepare_dag = workflow._prepare_dag, self._prepare_dag
        _prepare_processes()
        if workflow.is_main_process:
            PythonScript.execute_script = _execute_script

    def outputs(self, rule: str | None = None) -> list[str]:
        """What a rule makes; by default, all that is not a point's own."""
        jobs = self.plan.values()
        chosen = (j for j in jobs if (j.rule == rule if rule else j.rule not in POINT_STAGES))
        return [path for job in chosen for path in job.outputs]

    def job(self, wildcards: Any) -> Job:
        """Every rule's output is results/{folder}/{name}, or results/{name}, with a suffix."""
        stem = "/".join(filter(None, [wildcards.get("folder"), wildcards.name]))
        if stem not in self._by_stem:
            raise ValueError(f"results/{stem} is not among the results of this configuration.")
        return self._by_stem[stem]

    def inputs(self, wildcards: Any) -> list[Any]:
        """Snakemake ignores the time stamp of an ancient input."""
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
        for path in remove_leftovers(self.plan):
            logger.info(f"Removed {path}: it is out of date, and no longer asked for.")
        crashed = self._planned(self._workflow.scheduler.failed)
        messages = failure_messages(self._scheduled(), crashed)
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

    def _prepare_dag(self, **options: Any) -> None:
        """Put our lock and seals in the place of Snakemake's lock, marks and rerun triggers."""
        workflow = self._workflow
        self._their_prepare_dag(**options | {"ignore_incomplete": True, "nolock": True})
        workflow.dag_settings.rerun_triggers = frozenset()
        workflow.dag_settings.force_incomplete = True  # never wait for an earlier run's cluster job
        self._stale = {}
        if not workflow.is_main_process:  # a cluster job runs just what it was sent to run
            return
        if workflow.executor_plugin and not workflow.dryrun:
            with _as_one_message():
                lock_folder()
        dag = workflow.dag
        files, rules = set(map(str, dag.forcefiles)), {rule.name for rule in dag.forcerules}
        known = {path for job in self.plan.values() for path in (*job.outputs, job.log)}
        if unknown := {os.path.relpath(target) for target in dag.targetfiles} - known:
            sys.exit(f"{min(unknown)} is neither a rule nor a result of this configuration.")

        def forced(job: Job) -> bool:
            return job.rule in rules or not files.isdisjoint(job.outputs)

        self._stale = find_stale(self.plan, self._scripts, forced=forced)
        dag.forcefiles.update(self._stale)
        # Snakemake will only say that these jobs are forced.
        for reason, count in Counter(self._stale.values()).items():
            logger.info(f"Out of date: {count} of {len(self.plan)} jobs ({reason}).")

    def _scheduled(self) -> list[Job]:
        return self._planned(self._workflow.dag.needrun_jobs(exclude_finished=False))

    def _planned(self, jobs: Iterable[Any]) -> list[Job]:
        members = (member for job in jobs for member in (job if job.is_group() else [job]))
        outputs = {str(path) for member in members for path in member.output}
        return [job for path, job in self.plan.items() if path in outputs]


@contextmanager
def _as_one_message() -> Iterator[None]:
    """Snakemake would add a traceback to any other exception."""
    try:
        yield
    except DsmaError as error:
        sys.exit(str(error))


def _stem(path: str) -> str:
    return path.removeprefix("results/").rpartition(".")[0]


def _execute_script(
    script: Any, fname: str, edit: bool = False, *, cold: Any = PythonScript.execute_script
) -> None:
    """Fork a plain job of one thread from the warm server; leave any other to Snakemake."""
    special = (script.conda_env, script.container_img, script.env_modules, script.shadow_dir)
    own_scratch = script.resources.get("tmpdir") not in (None, tempfile.gettempdir())
    plain = script.threads == 1 and not (any(special) or own_scratch or script.bench_record)
    status = warm.run_script(fname) if plain else None
    if status is None:
        cold(script, fname, edit)
    elif status:
        raise subprocess.CalledProcessError(status, script.path.get_filename())


def _prepare_processes() -> None:
    # With no shell left between them, a job can see that the run has been killed.
    shell.prefix("exec ")
    # Snakemake puts this path into shell commands unquoted.
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    # Each file is written under a name of its own, and many clusters have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
