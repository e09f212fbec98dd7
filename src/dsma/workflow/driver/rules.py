"""What the rules ask of the plan. Most methods return a function of a rule's wildcards."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from dsma.config.models import Study
from dsma.errors import DsmaError, InputError
from dsma.storage.code import installed_versions
from dsma.workflow import SCRIPTS
from dsma.workflow.driver.run import MARKER, RETRIES, Run
from dsma.workflow.options import read_project
from dsma.workflow.plan import POINT_STAGES, AddedStage, Job, make_plan
from dsma.workflow.resources import Estimates, threads
from dsma.workflow.staleness import recipe

Function = Callable[..., Any]

_REPORT_STAGES = ("summary", "convergence", "figure", "claims")


def _or_exit(function: Function, *args: Any, **kwargs: Any) -> Any:
    """Snakemake would add a traceback to any other exception."""
    try:
        return function(*args, **kwargs)
    except DsmaError as error:
        sys.exit(str(error))


class Rules:
    def __init__(self, workflow: Any, config: Mapping[str, Any], rules: Any, snakefile: str):
        self._workflow, self._rules = workflow, rules
        self.embedded = snakefile != workflow.main_snakefile  # by `module` or `include`
        self._project = _or_exit(read_project, workflow, config, embedded=self.embedded)
        self._plan: dict[str, Job] = _or_exit(make_plan, self._project)
        self._keys: dict[str, tuple[str, ...]] = {}  # by stage, in the order of the rules

        # Wildcards that match this configuration's results only, and none of a user's own.
        studies = [study.keys for study in self._project.studies]
        hosts = _any_of(keys.share_points_with or keys.name for keys in studies)
        figures = (Path(job.path).stem for job in self._plan.values() if job.rule == "figure")
        self.point = f"{{point,{hosts}/points/.+}}"
        self.study = f"{{study,{_any_of(keys.name for keys in studies)}}}"
        self.figure = f"{{name,{_any_of(figures)}}}"

    def free_name(self, name: str, module: str | None) -> str:
        """A Snakefile that includes ours keeps the name for a rule of its own."""
        main = Path(self._workflow.main_snakefile)
        if self.embedded and not module and main.is_file():
            own = re.search(rf"^\s*rule\s+{name}\s*:", main.read_text(encoding="utf-8"), re.M)
            return f"dsma_{name}" if own else name
        return name

    def outputs(self, stage: str | None = None) -> list[str]:
        """What a stage makes; by default, all that no summary gathers."""
        chosen = {stage} if stage else self._keys.keys() - POINT_STAGES
        return [path for job in self.plan.values() if job.rule in chosen for path in job.outputs]

    def result(self, stage: str, only: str = "") -> Function:
        """A point's file of that stage, if it has one and its kind of study is among ``only``."""

        def find(wildcards: Any) -> Any:
            folder = Path("results", wildcards.point)
            tddft = self.plan.get(f"{folder}/tddft.nc")
            if only and not (tddft and tddft.script.partition("/")[0] in only.split()):
                return []
            paths = (f"{above}/{stage}.nc" for above in (folder, *folder.parents))
            return next((self._input(path) for path in paths if path in self.plan), [])

        return find

    def inputs(self, stage: str) -> Function:
        """All the files that a summary, a figure or a table is made from."""
        return lambda wildcards: [*map(self._input, self._job(stage, wildcards).inputs.values())]

    def marker(self, stage: str) -> Function:
        """Always the same file, as Snakemake would rerun a job whose list of inputs changes."""
        self._keys.setdefault(stage, ())

        def find(wildcards: Any) -> Any:
            is_stale = _or_exit(self._run.want, self._job(stage, wildcards))
            return local(MARKER if is_stale else ancient(MARKER))

        return find

    def settings(self, stage: str, *keys: str) -> Function:
        """Those that plan.py gives the stage; for one that it does not know, these keys."""
        if keys and (stage in POINT_STAGES or {*keys} - Study.model_fields.keys()):
            sys.exit(f"rule {stage}: name keys of a study, and only for a stage not in plan.py.")
        self._keys[stage] = keys
        return lambda wildcards: self._job(stage, wildcards).settings

    def threads(self, stage: str) -> Function:
        return lambda wildcards: threads(self._job(stage, wildcards))

    def resources(self, stage: str) -> dict[str, Function]:
        def mem_mb(wildcards: Any, attempt: int) -> int:
            job, submitted = self._job(stage, wildcards), self._workflow.non_local_exec
            return self._estimates.memory_mb(job, attempt, submitted=submitted)

        return {
            "mem_mb": mem_mb,
            "runtime": lambda w, attempt: self._estimates.minutes(self._job(stage, w), attempt),
            "budget_mb": lambda wildcards: self._job(stage, wildcards).memory_mb,
            # While there are any, a job that lacks memory ends with an error, to be given more.
            "retries_left": lambda wildcards, attempt: (
                max(int(os.environ.get(RETRIES, 0)) + 1 - attempt, 0) or None
            ),
        }

    def group(self, stage: str) -> Function:
        """On a cluster, the submission that a point's small jobs share."""
        return lambda wildcards: self._groups.get(self._job(stage, wildcards).path)

    # Snakemake keeps no record of a param that takes `output`, so these two never cause a rerun.

    def kind(self, wildcards: Any, output: Any) -> str:
        return self._job_of(output).script.partition("/")[0]

    def task(self, wildcards: Any, output: Any) -> dict[str, Any]:
        job = self._job_of(output)
        return {
            "stage": job.rule,
            "label": job.label,
            "is_point": job.is_point,
            "inputs": list(job.inputs),
            "settings": job.settings,
            "recipe": recipe(job, SCRIPTS),
            "versions": installed_versions(),
            "run": os.getpid(),
        }

    @cached_property
    def plan(self) -> dict[str, Job]:
        """First asked for when all rules are defined, since they may add stages."""
        added = []
        for name in (name for name in self._keys if name not in POINT_STAGES + _REPORT_STAGES):
            inputs = getattr(self._rules, name).input.keys()
            reads = tuple(key for key in inputs if key != "rerun")
            if len(scripts := list(SCRIPTS.glob(f"*/{name}.py"))) != 1:
                sys.exit(f"rule {name}: one folder of {SCRIPTS} must hold its script, {name}.py.")
            script = f"{scripts[0].parent.name}/{name}"
            added.append(AddedStage(name, script, reads, self._keys[name]))
        return _or_exit(make_plan, self._project, added) if added else self._plan

    @cached_property
    def _estimates(self) -> Estimates:
        return Estimates(self.plan)

    @cached_property
    def _groups(self) -> dict[str, str]:
        return self._estimates.groups() if self._workflow.non_local_exec else {}

    @cached_property
    def _prefix(self) -> str:
        """What a `module` puts before our paths."""
        patterns = (str(getattr(self._rules, stage).output[0]) for stage in self._keys)
        parts = [pattern.rpartition("results/") for pattern in patterns]
        if not all(found for _, found, _ in parts):
            raise InputError("dsma's files must lie in results/. Use prefix, not replace_prefix.")
        return max((prefix for prefix, _, _ in parts), key=len)

    @cached_property
    def _run(self) -> Run:
        """Begins as Snakemake builds its graph. Only then does it know its targets and executor."""
        names = {stage: getattr(self._rules, stage).rule.name for stage in self._keys}
        project = None if self.embedded else self._project
        return _or_exit(lambda: Run(self._workflow, self.plan, self._prefix, names, project))

    def _input(self, path: str) -> Any:
        """Snakemake ignores the time stamp of an ancient input."""
        return ancient(path) if path in self._run.touched else path

    def _job(self, stage: str, wildcards: Any) -> Job:
        folder = wildcards.get("point") or wildcards.get("study") or "figures" * (stage == "figure")
        stem = Path("results", folder, wildcards.get("name") or stage)
        for suffix in ("nc", "pdf", "csv", "md"):
            if job := self.plan.get(f"{stem}.{suffix}"):
                return job
        sys.exit(f"{stem}.* is not among the results of this configuration.")

    def _job_of(self, output: Any) -> Job:
        return self.plan[output[0].removeprefix(self._prefix)]


def _any_of(names: Iterable[str]) -> str:
    return f"(?:{'|'.join(map(re.escape, sorted(set(names))))})"
