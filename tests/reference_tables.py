"""Hold a summary to the tables in tests/reference, whose README gives origin and tolerances."""

from pathlib import Path

import pandas as pd
from pytest import approx

_TOLERANCES = {"model": (5e-5, 2e-4), "be": (1e-4, 1e-3), "lih": (2e-4, 1e-2)}
_AXES = ("basis", "R", "gamma")


def compare(system, summary):
    """Check every row that the summary has a point for; return how many rows those are."""
    energy, weight = _TOLERANCES[system]
    checked = 0
    for row, point in _rows(f"{system}_inputs", summary):
        for name, value in row.items():
            assert float(point[name]) == approx(value, abs=energy), name
        checked += 1
    for row, point in _rows(f"{system}_pairs", summary):
        if row["method"] in point.method_name:
            point = point.sel(method_name=row["method"])
            energies = [row["energy_lower"], row["energy_upper"]]
            assert point.pair_energy.values == approx(energies, abs=energy), row
            weights = [row["g2_lower"], row["g2_upper"]]
            assert point.pair_g2.values == approx(weights, abs=weight, nan_ok=True), row
            checked += 1
    return checked + (_compare_couplings(summary) if system == "lih" else 0)


def _compare_couplings(summary):
    checked = 0
    for row, point in _rows("lih_coupling", summary):
        point = point.sel(coupling_method=row.pop("method"))
        names = ["coupling", "coupling_signed", "single_term", "third_term"]
        assert [float(point[name]) for name in names] == approx(list(row.values()), abs=0.03)
        checked += 1
    for row, point in _rows("lih_quadratic_response", summary):
        for method, value in row.items():
            found = float(point.coupling.sel(coupling_method=method))
            assert found == approx(value, abs=0.005 + 0.01 * value), method
        checked += 1
    for row, point in _rows("lih_fci", summary):
        exact = point.sel(method_name="exact", coupling_method="fci")
        energies = [float(exact.source_energy), *exact.pair_energy.values]
        assert energies == approx([row["sigma2"], row["sigma3"], row["sigma4"]], abs=2e-6)
        assert float(exact.coupling) == approx(row["mu_2_3"], abs=1e-4)
        checked += 1
    return checked


def _rows(table, summary):
    for row in pd.read_csv(Path(__file__).parent / "reference" / f"{table}.csv").to_dict("records"):
        where = {axis: row.pop(axis) for axis in _AXES if axis in row}
        if all(value in summary[axis].values for axis, value in where.items()):
            yield row, summary.sel(where).squeeze([dim for dim in summary.dims if dim == "xc"])
