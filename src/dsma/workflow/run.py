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
from urllib.parse import unquote

from snakemake.io import ancient
from snakemake.logging import logger
from snakemake.script import PythonScript
from snakemake.shell import shell

from dsma.config.load import load_project
from dsma.errors import DsmaError
from dsma.storage.code import installed_versions
from dsma.systems.memory import available_memory
from dsma.workflow import resources, warm
from dsma.workflow.failures import culprits, failure_messages
from dsma.workflow.launch import CONFIG_KEY
from dsma.workflow.leftovers import remove_leftovers
from dsma.workflow.lock import lock_folder
from dsma.workflow.plan import POINT_STAGES, Job, make_plan
from dsma.workflow.staleness import find_stale, recipe

# Cluster jobs are started with no retries of their own, and learn those of the run from this.
_RETRIES = "DSMA_RETRIES"
_ALLOCATION = "DSMA_SLURM_MEM_PER_NODE"


class Run:
    """Reads the configuration, plans, and tells Snakemake exactly which jobs are stale.

    The methods that take ``wildcards`` are a rule's input, params and resource functions.
    """

    # Unset until Snakemake calls _prepare_dag. One that never did would fail, not miss reruns.
    _stale: dict[str, str]

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._scripts = Path(workflow.basedir) / "workflow" / "scripts"
        with _as_one_message():
            self._project = load_project(*self._configuration())
            self.plan = make_plan(self._project)
        self._by_stem = {_stem(path): job for path, job in self.plan.items()}
        self._estimates = resources.Estimates(self.plan)
        self._versions = installed_versions()
        # While the Snakefile is read, Snakemake does not yet know its targets or its executor.
        self._their_prepare_dag, workflow._prepare_dag = workflow._prepare_dag, self._prepare_dag
        self._their_report, workflow.create_report = workflow.create_report, self._report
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

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        submitted = self._workflow.non_local_exec
        return self._estimates.memory_mb(self.job(wildcards), attempt, submitted=submitted)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return self._estimates.minutes(self.job(wildcards), attempt)

    def retries_left(self, wildcards: Any, attempt: int) -> int | None:
        """While there are any, a job that lacks memory ends with an error, to be given more."""
        return max(int(os.environ.get(_RETRIES, 0)) + 1 - attempt, 0) or None

    def finish(self, *, complete: bool) -> None:
        """Name each failure. A failed point leaves a file, so Snakemake has not noticed it."""
        if not self._workflow.is_main_process:
            return
        for path in remove_leftovers(self.plan):
            logger.info(f"Removed {path}: it is out of date, and no longer asked for.")
        failed = self._workflow.scheduler.failed
        crashed = [job for submission in failed for job in culprits(self._planned([submission]))]
        messages = failure_messages(self._scheduled(), crashed)
        if not complete:
            messages.append("The run is unfinished. The same command goes on from here.")
        elif messages:
            messages.append("All other results are complete; the summaries name what failed.")
        if messages:
            sys.exit("\n" + "\n".join(messages))

    def _configuration(self) -> tuple[list[Path], dict[str, Any]]:
        overrides = dict(self._workflow.config_settings.config or {})
        ours = map(unquote, overrides.pop(CONFIG_KEY, "").split(":")[1:])
        named = [*self._workflow.config_settings.configfiles, *ours]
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
        self._share_resources()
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

    def _share_resources(self) -> None:
        """On a cluster, group the small jobs. On one machine, keep within its memory."""
        workflow, limits = self._workflow, self._workflow.global_resources.keys()
        if workflow.is_main_process:
            settings = workflow.execution_settings
            os.environ[_RETRIES] = str(settings.retries if settings else 0)
        if workflow.non_local_exec:
            groups = self._estimates.groups()
            for rule in workflow.rules:
                if rule.name in POINT_STAGES and not (rule.group or workflow.is_local(rule)):
                    rule.group = lambda wildcards: groups.get(self.job(wildcards).path)
            # Without this, Snakemake would part jobs that no file connects, such as fci and scf.
            whole = dict.fromkeys(groups.values(), len(POINT_STAGES))
            given = workflow.group_settings.group_components
            workflow.group_settings.group_components = {**whole, **given}
        elif workflow.is_main_process and not {"mem", "mem_mb"} & {*limits}:
            workflow.register_resource("mem_mb", max(int(available_memory()), 1))

    def _report(self, report_plugin: Any, report_settings: Any, **options: Any) -> None:
        from dsma.workflow.report import front_page

        reported = [*self.outputs("figure"), *self.outputs("claims"), *self.outputs("convergence")]
        if missing := [path for path in reported if not Path(path).exists()]:
            sys.exit(f"There is no {missing[0]} to report yet. Type `dsma run` first.")
        stale = find_stale(self.plan, self._scripts)
        self._workflow.config["front_page"] = front_page(self._project, self.plan, stale)
        if getattr(report_settings, "stylesheet_path", "") is None:
            report_settings.stylesheet_path = self._scripts.parent / "report" / "style.css"
        self._their_report(report_plugin, report_settings, **options)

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
    # The Slurm plugin hides a job's allocation from its step, where FCI looks for it.
    if limit := os.environ.get("SLURM_MEM_PER_NODE") or os.environ.get(_ALLOCATION):
        os.environ["SLURM_MEM_PER_NODE"] = os.environ[_ALLOCATION] = limit
    # Each file is written under a name of its own, and many clusters have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
