"""Results as xarray datasets, for people and for figures."""

import os

import xarray as xr

from dsma.storage.netcdf import FORMAT_VERSION, read_record
from dsma.storage.record import Record


def to_dataset(record: Record) -> xr.Dataset:
    """A variable that is named after its dimension becomes that dimension's coordinate."""
    variables = {
        name: (v.dims, v.values, {"units": v.units, "long_name": v.long_name})
        for name, v in record.variables.items()
    }
    return xr.Dataset(variables, attrs={"dsma_format_version": FORMAT_VERSION, **record.attrs})


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read any netCDF file that dsma wrote into memory, leaving the file closed.

    Raises a ``DsmaError`` if the file is missing, damaged, not dsma's, or of a newer format.
    """
    return to_dataset(read_record(path))
