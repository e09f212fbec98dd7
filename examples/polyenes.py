"""Draw the results of polyenes.yaml against the chain's length, from their summaries."""

from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

import dsma

EV = 27.211386
COLOURS = {"adiabatic": "#56B4E9", "screened": "#882255", "screened-tda": "#009E73"}

paths = {int(path.parent.name[1:]): path for path in Path("results").glob("c[0-9]*/summary.nc")}
carbons = xr.DataArray(sorted(paths), dims="carbons", name="carbons")
states = xr.concat([dsma.load(paths[n]).squeeze() for n in sorted(paths)], carbons, join="outer")
dark = EV * states.energy.where(states.irrep == "Ag").min("state")
bright = EV * states.energy.isel(state=states.oscillator_strength.argmax("state"))

mpl.rcParams.update(
    {"font.family": "STIXGeneral", "xtick.direction": "in", "ytick.direction": "in"}
)
figure = Figure(figsize=(7.5, 3.2), layout="constrained")
left, right = figure.subplots(1, 2)
for method, colour in COLOURS.items():
    ag, bu = dark.sel(method_name=method), bright.sel(method_name=method)
    left.plot(carbons, bu, "o-", color=colour, ms=4)
    left.plot(carbons, ag, "o--", color=colour, ms=4, mfc="white")
    right.plot(carbons, ag - bu, "s-", color=colour, ms=4, label=method)
left.plot([], "o-", color="grey", ms=4, label="bright Bu")
left.plot([], "o--", color="grey", ms=4, mfc="white", label="dark Ag")
right.axhline(0, color="grey", lw=0.6)
for axes, label in ((left, "excitation energy (eV)"), (right, "dark less bright (eV)")):
    axes.set(xlabel="carbon atoms", ylabel=label, xticks=carbons)
    axes.legend(frameon=False)
Path("results/figures").mkdir(exist_ok=True)
figure.savefig("results/figures/polyenes.png", dpi=150)
print((dark - bright).to_pandas().round(2))
