"""Reading summaries: their scans, their systems, and several studies as one."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from dsma.units import ANGSTROM_PER_BOHR

DSMA = ("dsma0", "dsmas", "dsmaa")
DSPA = ("dspa0", "dspas", "dspaa")
STRONG_MIXING = (2.6, 3.4)  # Å; where the paper finds LiH's single and double strongly mixed
_FIXED_AXES = ("basis", "xc")


class System(NamedTuple):
    """What must agree before the points of two studies may lie on one curve."""

    symbols: tuple[str, ...]
    settings: str


def scan_names(summary: xr.Dataset) -> list[str]:
    return [str(dim) for dim in summary["status"].dims if dim not in _FIXED_AXES]


def scan_values(summary: xr.Dataset) -> np.ndarray:
    """The values of the one scan variable."""
    return summary[scan_names(summary)[0]].values.astype(float)


def values(summary: xr.Dataset, name: str, **labels: str) -> np.ndarray:
    """A variable's values at those labels; NaN at every point if the summary has none."""
    if name in summary and all(label in summary[dim].values for dim, label in labels.items()):
        return summary[name].sel(labels).values.astype(float)
    return np.full(summary["status"].shape, np.nan)


def present(summary: xr.Dataset, dim: str, wanted: Iterable[str]) -> list[str]:
    """Those of the wanted methods that the summary lists."""
    return [name for name in wanted if dim in summary.coords and name in summary[dim].values]


def failed(summary: xr.Dataset) -> np.ndarray:
    return summary["status"].values != "ok"


def bases_by_size(summary: xr.Dataset) -> list[str]:
    """From the smallest to the largest. Bases of equal or unknown size keep their order."""
    bases = [str(basis) for basis in summary["basis"].values]
    if "basis_size" not in summary:
        return bases
    return sorted(bases, key=lambda basis: float(summary["basis_size"].sel(basis=basis).max()))


def crossings(x: np.ndarray, y: np.ndarray) -> list[float]:
    """Where y changes sign, by linear interpolation between its finite values."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    steps = np.flatnonzero(np.signbit(y[:-1]) != np.signbit(y[1:]))
    return [float(x[n] - y[n] * (x[n + 1] - x[n]) / (y[n + 1] - y[n])) for n in steps]


def prepare(summary: xr.Dataset) -> xr.Dataset:
    """The summary with each scan ascending, and with a unit on each that is a distance."""
    summary = summary.copy()
    for name in scan_names(summary):
        summary = summary.sortby(name)
        if summary[name].attrs.get("units", "1") == "1":
            summary[name].attrs["units"] = _distance_unit(summary, name)
    return summary


def split(summary: xr.Dataset, dims: Iterable[str]) -> list[xr.Dataset]:
    """One dataset for each combination of the dimensions' labels."""
    dims = [dim for dim in dims if dim in summary.dims]
    shape = [summary.sizes[dim] for dim in dims]
    return [summary.isel(dict(zip(dims, index, strict=True))) for index in np.ndindex(*shape)]


def curves(summaries: Iterable[xr.Dataset]) -> list[xr.Dataset]:
    """One dataset for each system, basis and functional, with the points of all the studies.

    Where two studies have a value for the same point, the first one's counts.
    """
    merged: dict[Any, xr.Dataset] = {}
    for summary in map(prepare, summaries):
        scans = tuple((name, summary[name].attrs["units"]) for name in scan_names(summary))
        system = system_of(summary)
        for part in split(summary.drop_vars("provenance", errors="ignore"), _FIXED_AXES):
            part = part.assign_attrs(system=system)
            key = system, scans, *(label(part, dim) for dim in _FIXED_AXES)
            merged[key] = _join(merged[key], part) if key in merged else part
    return list(merged.values())


def label(part: xr.Dataset, dim: str) -> str:
    """The basis or functional of a dataset that has only one; empty for the model."""
    return str(part[dim].item()) if dim in part.coords and not part[dim].ndim else ""


def size(part: xr.Dataset) -> float:
    """The number of orbitals; zero if no point got as far as counting them."""
    return float(np.nan_to_num(values(part, "basis_size")).max())


def system_of(summary: xr.Dataset) -> System:
    """The atoms, the charge and the choice of states, from the points' provenance."""
    points = summary["provenance"].values.flat if "provenance" in summary else []
    steps = _settings(next(iter(points), "[]"))
    wanted = {
        "geometry": ("charge",),
        "doubles": ("irrep", "single", "double"),
        "dressed": ("frequencies",),
        "couplings": ("state",),
    }
    chosen = [steps.get(stage, {}).get(key) for stage, keys in wanted.items() for key in keys]
    return System(tuple(sorted(steps.get("geometry", {}).get("symbols", []))), json.dumps(chosen))


def _settings(provenance: str) -> dict[str, dict[str, Any]]:
    return {step["stage"]: step["settings"] for step in json.loads(provenance)}


def _distance_unit(summary: xr.Dataset, name: str) -> str:
    """The unit in which the scan variable equals an interatomic distance at both its ends."""
    if "provenance" not in summary:
        return "1"
    units = {"angstrom": ANGSTROM_PER_BOHR, "bohr": 1.0}
    for end in (0, -1):
        geometry = _settings(summary["provenance"].isel({name: end}).values.flat[0]).get("geometry")
        if not geometry:
            return "1"
        atoms, value = np.array(geometry["coordinates"]), summary[name].values[end]
        distances = np.linalg.norm(atoms[:, None] - atoms, axis=-1)
        distances = distances[distances > 0]
        units = {u: f for u, f in units.items() if np.isclose(distances * f, value).any()}
    return next(iter(units), "1")


def _join(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    """Both studies' numbers, and whether each point failed in all the studies that have it."""
    numeric = [
        part.drop_vars([n for n, v in part.data_vars.items() if v.dtype.kind in "OU"])
        .astype(float)
        .assign(ok=(part["status"] == "ok").where(part["status"] == "ok"))
        for part in (first, second)
    ]
    joined = numeric[0].combine_first(numeric[1])
    for name in scan_names(first):
        joined[name].attrs = first[name].attrs
    joined["status"] = xr.where(joined["ok"] == 1, "ok", "failed")
    studies = [str(part.attrs.get("study", "")) for part in (first, second)]
    return joined.drop_vars("ok").assign_attrs(first.attrs, study=", ".join(studies))
