"""The paper's calculations on LiH among the summaries: PBE0, in a basis that it names."""

import numpy as np
import xarray as xr

from dsma.paper.verdicts import Curves, Untestable, finite, need
from dsma.reports.summaries import STRONG_MIXING, is_lih_bond, label, scan_values

SMALL, MAIN, PLUS_D = "def2-svp", "aug-cc-pvdz", "aug-cc-pvdpdz"
SPELLING = {SMALL: "def2-SVP", MAIN: "aug-cc-pVDZ", PLUS_D: "aug-cc-pVDPDZ"}
REGION = "{}–{} Å".format(*STRONG_MIXING)
SLACK = 1e-6  # Å


def all_bases(curves: Curves) -> dict[str, xr.Dataset]:
    found: dict[str, xr.Dataset] = {}
    for data in curves:
        if is_lih_bond(data) and label(data, "xc") == "pbe0":
            found.setdefault(label(data, "basis"), data)
    return found


def lih(curves: Curves, basis: str) -> xr.Dataset:
    if (data := all_bases(curves).get(basis)) is None:
        raise Untestable(f"a scan of LiH's bond in Å with PBE0/{SPELLING[basis]}")
    return data


def require_span(r: np.ndarray, span: tuple[float, float]) -> None:
    """A scan that stops short of a range can neither confirm nor refute what happens in it."""
    if r.min() > span[0] + SLACK or r.max() < span[1] - SLACK:
        raise Untestable("results from {:g} to {:g} Å".format(*span))


def in_region(data: xr.Dataset, *arrays: np.ndarray) -> list[np.ndarray]:
    """The arrays at the points of the paper's region of strong mixing."""
    r, *found = finite(scan_values(data), *arrays)
    require_span(r, STRONG_MIXING)
    inside = (r > STRONG_MIXING[0] - SLACK) & (r < STRONG_MIXING[1] + SLACK)
    if inside.sum() < 3:
        raise Untestable(f"three points in {REGION}")
    return [array[inside] for array in found]


def dipole(data: xr.Dataset, method: str, form: str = "coupling") -> np.ndarray:
    return need(data, form, coupling_method=method)


def omega_1(data: xr.Dataset, method: str) -> np.ndarray:
    return need(data, "source_energy", method_name=method)


def omega_4(data: xr.Dataset, method: str) -> np.ndarray:
    return need(data, "pair_energy", method_name=method, branch="lower")
