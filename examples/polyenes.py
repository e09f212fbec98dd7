"""Tabulate and draw the results of polyenes.yaml against the chain's length, beside experiment."""

from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

import dsma

EV = 27.211386
COLOURS = {"dark": "#882255", "bright": "#E69F00"}
# By carbons, in eV: 0–0 energies in hexane, and zeaxanthin's band. The sources are in accuracy.md.
ORIGINS = {
    "dark": {8: 3.443, 10: 3.007, 12: 2.653, 14: 2.382},
    "bright": {8: 4.003, 10: 3.629, 12: 3.345, 14: 3.124},
}
ZEAXANTHIN = (22, 1239.84 / 556)


def read(path: Path) -> xr.Dataset:
    summary = dsma.load(path).squeeze()
    dark, bright = (summary.sel(relax=f"relaxed-{name}") for name in ("ag", "bright"))
    band = dark.isel(state=dark.relaxed_absorption_strength.argmax("state"))
    row = {
        "dark, vertical": EV * float(dark.vertical_energy),
        "dark, relaxed": EV * float(dark.minimum_to_minimum),
        "bright, vertical": EV * float(bright.vertical_energy),
        "bright, relaxed": EV * float(bright.minimum_to_minimum),
        "band": EV * float(band.relaxed_absorption_energy),
        "strength": float(band.relaxed_absorption_strength),
    }
    return xr.Dataset(row).expand_dims(carbons=[int(path.parent.name[1:])])


def draw(table: xr.Dataset) -> Figure:
    mpl.rcParams.update(
        {"font.family": "STIXGeneral", "xtick.direction": "in", "ytick.direction": "in"}
    )
    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    carbons = table.carbons.values
    for state, colour in reversed(COLOURS.items()):
        for where, line, face in (("vertical", "o--", "white"), ("relaxed", "o-", colour)):
            name = f"{state}, {where}"
            left.plot(carbons, table[name], line, color=colour, mfc=face, ms=4, lw=1, label=name)
        left.plot(
            *zip(*ORIGINS[state].items(), strict=True),
            "x",
            color=colour,
            label=f"{state}, 0–0 in hexane",
        )
    right.plot(carbons, table.band, "o-", color=COLOURS["dark"], ms=4, lw=1, label="screened-tda")
    right.plot(*ZEAXANTHIN, "x", color=COLOURS["dark"], label="zeaxanthin")
    for axes, label in ((left, "energy"), (right, "relaxed dark state's strongest band")):
        axes.set(xlabel="carbon atoms", ylabel=f"{label} (eV)", xticks=carbons)
        axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    paths = Path("results").glob("c[0-9]*/summary.nc")
    table = xr.concat(map(read, paths), "carbons").sortby("carbons")
    print(table.to_pandas().round(2).to_string())
    Path("results/figures").mkdir(exist_ok=True)
    draw(table).savefig("results/figures/polyenes.png", dpi=150)
