"""Made-up summaries of pair studies, in which every claim of the paper holds by construction."""

import json

import numpy as np
import xarray as xr

DRESSED = ["dsma0", "dsmas", "dsmaa", "dspa0", "dspas", "dspaa"]
SIZES = {"sto-3g": 6, "def2-svp": 14, "aug-cc-pvdz": 32, "aug-cc-pvdpdz": 32, "aug-cc-pvtz": 69}
BONDS = np.round(np.arange(2.0, 3.61, 0.2), 6)

# Each method's error in the splitting (whose exact value is 0.04), and its two G².
_PAIRS = {
    "adiabatic": (-0.06, 1.0, np.nan),
    "dsma0": (0.001, 0.33, 0.67),
    "dsmas": (0.01, 0.29, 0.71),
    "dsmaa": (0.02, 0.4, 0.6),
    "dspa0": (0.002, 0.6, 0.5),
    "dspas": (0.011, 0.6, 0.5),
    "dspaa": (0.021, 0.6, 0.5),
    "screened": (0.003, 0.3, 0.7),
    "exact": (0.0, 0.32, 0.68),
}


def model(gamma=(0.0, 0.5, 1.0), methods=DRESSED):
    return _stack({"gamma": list(gamma)}, lambda gamma: _pair(1.7 + gamma / 10, methods, True), [])


def atom(basis=("aug-cc-pvdz", "aug-cc-pvtz"), xc=("pbe",), methods=DRESSED, fci=True, symbol="Be"):
    def point(basis, xc):
        return _pair(0.26, methods, fci) | {"basis_size": SIZES.get(basis, 20)}

    summary = _stack({"basis": list(basis), "xc": list(xc)}, point, [symbol])
    summary["reference_energy"] = "branch", [0.259, 0.294]
    return summary.assign(reference_singles_weight=0.3)


def bond(
    basis=("def2-svp", "aug-cc-pvdz", "aug-cc-pvdpdz", "aug-cc-pvtz"),
    xc=("pbe0",),
    methods=(*DRESSED[:3], "screened"),
    fci=True,
    symbols=("Li", "H"),
    **scan,
):
    def point(basis, xc, R=2.5, **others):
        beyond = R - (2.608 if basis == "def2-svp" else 2.604)
        found = _pair(0.16 + 0.01 * beyond, methods, fci)
        source = (found["pair_energy"].sel(branch="lower", drop=True) - 0.01 * beyond) / 2
        exact = (R - 1) * (1.3 if basis == "def2-svp" else 1.0)
        mu = {"fci": exact} if fci else {}
        mu |= {"adiabatic": 2 / abs(beyond), "pseudowavefunction": exact + beyond}
        mu |= {"undressed": exact - beyond / 2}
        mu |= {method: exact + 0.02 * n for n, method in enumerate(methods, 1)}
        mu = xr.DataArray(
            list(mu.values()), {"coupling_method": list(mu)}, attrs={"units": "e bohr"}
        )
        return found | {
            **dict.fromkeys(["coupling", "coupling_signed", "coupling_complete"], mu),
            **{"double_term": 0.4 * mu, "single_term": 0.6 * mu, "third_term": 0.1 * mu},
            **{"source_energy": source, "nu_d": 0.16 - 0.01 * beyond},
            **{"pole_detuning": 0.01 * beyond, "near_pole": abs(beyond) < 0.1},
            "basis_size": SIZES.get(basis, 20),
        }

    axes = {"basis": list(basis), "xc": list(xc)} | (scan or {"R": BONDS})
    return _stack({name: list(v) for name, v in axes.items() if v is not None}, point, symbols)


def spectra():
    """Three states in two bases. The larger lowers B2 below A1 and brings in a Δ state."""
    dims, coords = ("basis", "xc", "method_name", "state"), {"state": [1, 2, 3], "xc": ["pbe"]}
    coords |= {"basis": ["sto-3g", "def2-svp"], "method_name": ["adiabatic"]}
    tables = {
        "energy": [[0.3, 0.4, 0.5], [0.25, 0.29, 0.45]],
        "oscillator_strength": [[0.1, 0.2, 0.3], [0.2, 0.1, 0.0]],
        "singles_weight": np.ones((2, 3)),
        "irrep": [["A1", "B2", "A1"], ["B2", "A1", "A1"]],
        "term": [["A1", "B2", "A1"], ["B2", "A1", "Δ"]],
    }
    variables = {name: (dims, np.reshape(table, (2, 1, 1, 3))) for name, table in tables.items()}
    return xr.Dataset(variables | {"status": (dims[:2], [["ok"], ["ok"]])}, coords)


def failing(summary, **where):
    """The summary with those points failed, as the workflow leaves them."""
    summary = summary.copy(deep=True)
    summary["status"] = summary["status"].astype(object)
    summary["status"].loc[where] = "scf: not converged"
    for variable in summary.data_vars.values():
        if set(summary["status"].dims) <= set(variable.dims) and variable.dtype.kind in "fib":
            variable.loc[where] = np.nan if variable.dtype.kind == "f" else 0
    return summary


def _pair(lower, methods, fci):
    names = ["adiabatic", *methods, *["exact"] * fci]
    errors, *g2 = np.transpose([_PAIRS[name] for name in names])
    energies = [lower - errors / 2, lower + 0.04 + errors / 2 + 0 * g2[1]]
    coords = {"branch": ["lower", "upper"], "method_name": names}
    return {
        "pair_energy": xr.DataArray(energies, coords, attrs={"units": "hartree"}).T,
        "pair_g2": xr.DataArray(g2, coords).T,
        "pair_oscillator_strength": xr.DataArray(g2, coords).T / 10,
        **{"nu_q": lower, "nu_d": lower + 0.001, "nu_s1": lower / 2, "abs_hqd": 0.02},
    }


def _stack(axes, point, symbols):
    shape = tuple(map(len, axes.values()))
    places = [{n: axes[n][i] for n, i in zip(axes, at, strict=True)} for at in np.ndindex(shape)]
    points = [point(**place) | {"status": "ok", "provenance": _made(symbols)} for place in places]
    summary = xr.Dataset(coords=axes)
    for name, first in points[0].items():
        first, table = xr.DataArray(first), np.array([np.asarray(p[name]) for p in points])
        summary = summary.assign_coords(first.coords)
        summary[name] = (*axes, *first.dims), table.reshape(shape + first.shape), first.attrs
    if "R" in axes:
        summary["R"].attrs["units"] = "angstrom"
    return summary


def _made(symbols):
    settings = {"symbols": list(symbols), "charge": 0}
    return json.dumps([{"stage": "geometry", "settings": settings}] if symbols else [])
