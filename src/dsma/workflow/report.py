"""What dsma adds to the first page of Snakemake's report: faults, settings and claims."""

from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path

import yaml
from markdown_it import MarkdownIt

from dsma.config.resolved import Project, Study
from dsma.storage.code import installed_versions
from dsma.workflow.failures import failure_messages
from dsma.workflow.plan import Job
from dsma.workflow.staleness import FAILED, STALE_INPUT

_CLAIMS = "results/claims.md"


def front_page(project: Project, plan: Mapping[str, Job], stale: Mapping[str, str]) -> str:
    """HTML in which all that came from a user is escaped."""
    parts = list(_faults(plan, stale))
    parts.append("<h2>Settings</h2><p>Click a study to see its settings, defaults included.</p>")
    parts += map(_settings, project.studies)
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
    failed = [plan[path] for path, reason in stale.items() if reason == FAILED]
    for message in failure_messages(failed, []):
        yield f'<p class="fault">{escape(message)}</p>'


def _settings(study: Study) -> str:
    keys = study.keys.model_dump(mode="json", exclude_none=True, exclude={"name", "geometry"})
    if study.keys.model:  # a molecule's defaults do not apply
        keys = {key: value for key, value in keys.items() if key in study.keys.model_fields_set}
    elif study.pair:
        del keys["states"], keys["memory_mb"]
    keys["methods"] = study.methods
    text = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None)
    if geometry := study.keys.geometry:
        lines = geometry.strip().splitlines()
        text = "\n  ".join(["geometry: |", *lines]) + f"\n{text}"
    return f"<details><summary>{escape(study.name)}</summary><pre>{escape(text)}</pre></details>"
