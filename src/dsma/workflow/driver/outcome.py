"""A run's last words and its exit status: what was made, what failed, and where the figures are.

A failed point leaves a file, so that the summary can be made, and Snakemake sees no failure. Its
hooks cannot tell it: --no-hooks and `module` skip them, and `include` would replace the user's.
So this speaks as the process ends.
"""

import atexit
import os
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import chdir, suppress
from pathlib import Path

from dsma.workflow.driver.failures import failure_message, logged
from dsma.workflow.driver.leftovers import remove_leftovers
from dsma.workflow.job import WARNING_MARK
from dsma.workflow.plan import Job
from dsma.workflow.seal import read_seal, seal_path

_MOST_WARNINGS = 8
_OUTCOMES: list["Outcome"] = []  # one for each time that Snakemake has read our Snakefile


class Outcome:
    """A ``partial`` run, such as one with --until, is meant to leave some results stale."""

    def __init__(self, plan: Mapping[str, Job], folder: Path, partial: bool, touch: bool) -> None:
        self._plan, self._folder, self._home = plan, folder, Path.cwd()
        self._partial, self._touch = partial or touch, touch
        self._before: dict[str, tuple[int | None, ...]] = {}
        self._stale: set[str] = set()
        _OUTCOMES.append(self)

    def watch(self, job: Job, *, stale: bool) -> None:
        self._before.setdefault(job.path, self._stamps(job))
        if stale:
            self._stale.add(job.path)

    def _stamps(self, job: Job) -> tuple[int | None, ...]:
        files = seal_path(self._folder / job.path), self._folder / job.log
        return tuple(file.stat().st_mtime_ns if file.exists() else None for file in files)

    def tell(self) -> bool:
        """Print it, and say whether all went well."""
        ran, crashed = [], []
        for job in (job for path, job in self._plan.items() if path in self._before):
            (seal, log), (old_seal, old_log) = self._stamps(job), self._before[job.path]
            if seal != old_seal:
                ran.append(job)
            elif log not in (None, old_log):
                crashed.append(job)
        left = self._stale - {job.path for job in ran}
        failures = [m for job in ran if (m := failure_message(job, self._folder))]
        failures += [failure_message(job, self._folder, crashed=True) for job in crashed]
        lines = [*self._warnings(ran), *self._products(ran), *failures]
        unfinished = bool(crashed or (left and not self._partial))
        if unfinished and (ran or crashed):
            lines.append("The run is unfinished. The same command goes on from here.")
        elif left:
            why = ": their contents decide that, and --touch does not change them" * self._touch
            lines.append(f"{len(left)} results are still out of date{why}.")
        elif failures:
            lines.append("All other results are complete; the summaries name what failed.")
        with suppress(OSError):
            print("".join(f"{line}\n" for line in lines), end="", file=sys.stderr, flush=True)
        return not (failures or unfinished)

    def _warnings(self, ran: list[Job]) -> list[str]:
        found = ((job, logged(self._folder / job.log, WARNING_MARK)) for job in ran)
        lines = [*dict.fromkeys(f"{job.label}: {text}" for job, texts in found for text in texts)]
        if (more := len(lines) - _MOST_WARNINGS) > 1:
            lines[_MOST_WARNINGS:] = [f"{more} more warnings are in {self._folder / 'logs'}/."]
        return lines

    def _products(self, ran: list[Job]) -> list[str]:
        removed = remove_leftovers(self._plan, self._folder) if ran else []
        lines = [f"Removed {path}: it is out of date, and no longer asked for." for path in removed]
        seals = ((job, read_seal(seal_path(self._folder / job.path))) for job in ran)
        made = Counter(job.rule for job, s in seals if s and not (s.failed and job.is_point))
        if made:
            counts = ", ".join(f"{count} {rule}" for rule, count in made.items())
            lines.append(f"Made {made.total()} of {len(self._plan)} results: {counts}.")
        results = (self._folder / "results").absolute()
        for rule, title, place in (
            ("summary", "Numbers:", "<study>/summary.nc and summary.csv"),
            ("figure", "Figures:", "figures/"),
            ("claims", "Claims: ", "claims.md"),
        ):
            wanted = (path for path in self._before if self._plan[path].rule == rule)
            if any((self._folder / path).exists() for path in wanted):
                lines.append(f"{title} {results}/{place}")
        return lines


@atexit.register
def _end() -> None:
    good = True
    for outcome in _OUTCOMES:
        with chdir(outcome._home):  # Snakemake has left it, if --directory was given
            good &= outcome.tell()
    if not good:
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(1)  # the one way to set the status from here
