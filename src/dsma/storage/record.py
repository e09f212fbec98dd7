"""What a stage returns: named arrays with dimensions and units, one netCDF file's worth.

It is the part of an xarray Dataset that the stages need. Importing xarray would cost a small job
more than its physics does.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    units: str
    long_name: str


@dataclass
class Record:
    """Variables hold floats, integers, booleans or strings; attributes hold strings or numbers."""

    variables: dict[str, Variable] = field(default_factory=dict)
    attrs: dict[str, str | int | float] = field(default_factory=dict)

    def add(self, name: str, dims: str, values: ArrayLike, units: str, long_name: str) -> Self:
        """Store a variable. ``dims`` is space-separated, and empty for a scalar."""
        variable = Variable(tuple(dims.split()), np.asarray(values), units, long_name)
        if variable.values.ndim != len(variable.dims):
            raise ValueError(f"{name} has shape {variable.values.shape} but dimensions {dims!r}")
        self.variables[name] = variable
        return self

    def __getitem__(self, name: str) -> Any:
        """A variable's array, or its Python value if it is a scalar."""
        values = self.variables[name].values
        return values if values.ndim else values.item()

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self.variables else default

    def __contains__(self, name: str) -> bool:
        return name in self.variables
