"""A summary as a CSV table that spreadsheets and pandas both read correctly."""

import csv
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from dsma.storage.files import atomic_path
from dsma.storage.record import Record


def write_table(record: Record, axes: list[str], path: str | os.PathLike[str]) -> None:
    """One row for each value: where it lies, then ``quantity``, ``value``, ``units`` and ``text``.

    Numbers go under ``value`` and words under ``text``. Cells that do not apply (NaN) are left out.
    """
    data = {name: v for name, v in record.variables.items() if v.dims != (name,)}
    dims = list(dict.fromkeys([*axes, *(dim for v in data.values() for dim in v.dims)]))
    # With a byte-order mark, Excel shows Σ and Å as they are; it is needed only for such text.
    rows = [[*dims, "quantity", "value", "units", "text"], *_rows(record, list(data), dims)]
    is_ascii = all(cell.isascii() for row in rows for cell in row)
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with atomic_path(path) as partial, partial.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def spreadsheet_cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return f"{value:.12g}"


def _rows(record: Record, names: list[str], dims: list[str]) -> Iterator[list[str]]:
    labels = {
        dim: list(map(spreadsheet_cell, record[dim].tolist())) for dim in dims if dim in record
    }
    for name in names:
        variable = record.variables[name]
        for index in np.ndindex(variable.values.shape):
            value = variable.values.item(index)
            if value == "" or (isinstance(value, float) and math.isnan(value)):
                continue
            at = dict(zip(variable.dims, index, strict=True))
            place = {dim: labels[dim][i] if dim in labels else str(i) for dim, i in at.items()}
            cell = spreadsheet_cell(value)
            cells = ["", "", cell] if isinstance(value, str) else [cell, variable.units, ""]
            yield [*(place.get(dim, "") for dim in dims), name, *cells]
