"""A stored result in words: its variables, and its lineage back to the geometry."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dsma.errors import InputError
from dsma.storage.files import file_hash
from dsma.storage.netcdf import read_record
from dsma.storage.provenance import describe
from dsma.storage.record import Record, Variable

_PROVENANCE = ("stage", "status", "settings", "code_hash", "input_hashes", "lineage")
_SHORT = 12  # digits of a hash
_WIDTH = 100


def describe_file(path: Path, *, every_point: bool = False) -> list[str]:
    record = read_record(path)
    try:
        own = describe(record.attrs, file_hash(path))
        steps = [*json.loads(str(record.attrs["lineage"])), own]
        points = list(_points(record, every_point))
    except (KeyError, ValueError, TypeError):
        raise InputError(f"{path}: its provenance is missing or damaged.") from None
    lines = [f"{path}: stage {own['stage']}, {own['status']}"]
    lines += [
        f"  {name}: {value}"
        for name, value in record.attrs.items()
        if name not in _PROVENANCE and not name.endswith("_version")
    ]
    if record.variables:
        lines += ["", "Holds", *_variables(record)]
    return [*lines, "", "Made by, latest step first", *_steps(steps), *points]


def _variables(record: Record) -> Iterator[str]:
    """Scalars and coordinates with their values, then the arrays, grouped by their shape."""
    groups: dict[str, list[str]] = {"": []}
    width = max(map(len, record.variables))
    for name, variable in record.variables.items():
        units = "" if variable.units in ("", "1") else f" [{variable.units}]"
        line = f"{name:{width}}  {variable.long_name}{units}"
        if variable.dims in ((), (name,)):
            groups[""].append(f"  {line}: {_content(variable)}")
        else:
            sizes = zip(variable.dims, variable.values.shape, strict=True)
            shape = " × ".join(f"{dim} ({size})" for dim, size in sizes)
            groups.setdefault(shape, ["", f"Over {shape}"]).append(f"  {line}")
    for lines in groups.values():
        yield from lines


def _content(variable: Variable) -> str:
    values = variable.values.ravel().tolist()
    words = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in values]
    return ", ".join(words if len(words) <= 8 else [*words[:2], "...", words[-1]])


def _points(record: Record, every_point: bool) -> Iterator[str]:
    """A summary's points: the first and those that failed, or all."""
    if "provenance" not in record:
        return
    dims, table = record.variables["provenance"][:2]
    hidden = 0
    for number, index in enumerate(np.ndindex(table.shape)):
        steps = json.loads(str(table[index]))
        if every_point or number == 0 or any(step["status"] != "ok" for step in steps):
            place = (f"{dim}={record[dim][i]}" for dim, i in zip(dims, index, strict=True))
            yield from ["", f"Point {', '.join(place)}", *_steps(steps)]
        else:
            hidden += 1
    if hidden:
        yield from ["", f"{hidden} more point{'s' * (hidden > 1)}: --all traces every one."]


def _steps(steps: list[dict[str, Any]]) -> Iterator[str]:
    shown = None
    for step in reversed(steps):
        failed = "" if step["status"] == "ok" else f"  {step['status'].upper()}"
        hashes = f"sha256 {step['sha256'][:_SHORT]}  code {step['code_hash'][:_SHORT]}"
        yield f"  {step['stage']:10} {hashes}{failed}"
        if step["versions"] != shown:
            shown = step["versions"]
            yield from _field(
                "with", [f"{name} {version}" for name, version in sorted(shown.items())]
            )
        settings = step["settings"].items()
        yield from _field(
            "settings", [f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in settings]
        )
        inputs = step["input_hashes"].items()
        names = [f"{Path(file).name} {sha256[:_SHORT]}" for file, sha256 in inputs]
        yield from _field("from", names if len(names) <= 6 else [f"{len(names)} files"])


def _field(label: str, items: list[str]) -> list[str]:
    first = f"{'':13}{label:9}"
    return textwrap.wrap(
        ", ".join(items),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
    )
