"""What dsma adds to the first page of Snakemake's report: faults, settings, times and claims."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from html import escape
from pathlib import Path

import yaml
from markdown_it import MarkdownIt

from dsma.config.resolved import Project, Study
from dsma.config.study import SPECTRUM_KEYS
from dsma.errors import InputError
from dsma.storage.code import installed_versions
from dsma.storage.files import write_text
from dsma.workflow import FOLDER, SCRIPTS
from dsma.workflow.driver.outcome import failure_message
from dsma.workflow.log import END_MARK
from dsma.workflow.plan import Job
from dsma.workflow.staleness import FAILED, STALE_INPUT, find_stale

_CLAIMS = "results/claims.md"


def write_front_page(project: Project, plan: Mapping[str, Job]) -> None:
    """Write the file that workflow/report/workflow.rst takes in."""
    shown = (job for job in plan.values() if not job.stage and job.rule != "summary")
    if missing := [path for job in shown for path in job.outputs if not Path(path).exists()]:
        raise InputError(f"There is no {missing[0]} to report yet. Type `dsma run` first.")
    write_text(".snakemake/dsma/front-page.html", _page(project, plan, find_stale(plan, SCRIPTS)))


def _page(project: Project, plan: Mapping[str, Job], stale: Mapping[str, str]) -> str:
    """HTML in which all that came from a user is escaped."""
    style = (FOLDER / "workflow/report/style.css").read_text(encoding="utf-8")
    parts = [f"<style>{style}</style>", *_faults(plan, stale)]
    parts.append("<h2>Settings</h2><p>Click a study to see its settings, defaults included.</p>")
    parts += map(_settings, project.studies)
    parts.append(_run_times(plan))
    if _CLAIMS in plan and Path(_CLAIMS).exists():
        markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
        text = Path(_CLAIMS).read_text(encoding="utf-8").replace("\n#", "\n##")
        parts.append(markdown.disable("image").render(f"#{text}"))
    versions = (f"{k.removesuffix('_version')} {v}" for k, v in installed_versions().items())
    parts.append(f"<h2>Versions</h2><p>{escape(', '.join(versions))}</p>")
    return "\n".join(parts)


def _faults(plan: Mapping[str, Job], stale: Mapping[str, str]) -> Iterator[str]:
    if set(stale.values()) - {FAILED, STALE_INPUT}:
        yield (
            f'<p class="fault">Out of date: {len(stale)} of {len(plan)} results do not follow from '
            "the settings below and today's code. Type <code>dsma run</code>, then make the report "
            "again.</p>"
        )
    failed = (plan[path] for path, reason in stale.items() if reason == FAILED)
    for message in filter(None, map(failure_message, failed)):
        yield f'<p class="fault">{escape(message)}</p>'


def _run_times(plan: Mapping[str, Job]) -> str:
    """From the logs. Snakemake's own times are wrong for jobs that shared a submission."""
    times: dict[str, list[float]] = {}
    for job in plan.values():
        with suppress(OSError):
            log = Path(job.log).read_text(errors="replace")
            if found := re.search(rf"{END_MARK} (\d+\.\d+) s$", log):
                times.setdefault(job.rule, []).append(float(found[1]))
    if not times:
        return "<h2>Run times</h2><p>Unknown: the logs are gone.</p>"
    rows = "".join(
        f"<tr><td>{stage}</td><td>{len(t)}</td><td>{sum(t):.2f}</td><td>{max(t):.2f}</td></tr>"
        for stage, t in times.items()
    )
    header = "<tr><th>stage</th><th>jobs</th><th>in all (s)</th><th>longest (s)</th></tr>"
    total = sum(map(sum, times.values()))
    return (
        f"<h2>Run times</h2><details><summary>{total:.1f} s in all jobs, without Python's start"
        f"</summary><table><thead>{header}</thead><tbody>{rows}</tbody></table></details>"
    )


def _settings(study: Study) -> str:
    keys = study.keys.model_dump(mode="json", exclude_none=True, exclude={"name", "geometry"})
    if study.keys.model:  # a molecule's defaults do not apply
        keys = {key: value for key, value in keys.items() if key in study.keys.model_fields_set}
    elif study.pair:
        keys = {key: value for key, value in keys.items() if key not in SPECTRUM_KEYS}
    elif study.keys.up_to_ev:
        del keys["states"]
    keys["methods"] = study.methods
    text = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None)
    if geometry := study.keys.geometry:
        lines = geometry.strip().splitlines()
        text = "\n  ".join(["geometry: |", *lines]) + f"\n{text}"
    return f"<details><summary>{escape(study.name)}</summary><pre>{escape(text)}</pre></details>"
