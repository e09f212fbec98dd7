"""Surface hopping: its cost, its energy on real surfaces, and its results beside published ones."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import print_table, print_targets
from peers import polyene

from dsma.inputs.geometry import Geometry
from dsma.nuclei.dynamics.ensemble import gather
from dsma.nuclei.dynamics.hopping import Launch
from dsma.nuclei.dynamics.model import MolecularModel
from dsma.nuclei.dynamics.trajectory import model_trajectory
from dsma.nuclei.vibrations.hessian import Hessian
from dsma.storage.netcdf import read_record
from dsma.surface.extent import Extent
from dsma.surface.level import Level
from dsma.surface.nearby import Neighbourhood
from dsma.surface.surface import Surface
from dsma.systems.mole import build_molecule
from dsma.units import EV_PER_HARTREE

PYRAZINE = Path(__file__).parent / "geometries" / "pyrazine.xyz"
# Raab, Worth, Meyer and Cederbaum, J. Chem. Phys. 110, 936 (1999): ω, κ(nπ*), κ(ππ*) and λ in eV.
PUBLISHED = {
    "6a": (0.0739, 0.09806, -0.13545, 0.0),
    "1": (0.1258, 0.05033, 0.171, 0.0),
    "9a": (0.1525, 0.14521, 0.03746, 0.0),
    "10a": (0.1139, 0.0, 0.0, 0.20804),
}
PUBLISHED_GAP = 0.846


def dynamics(path: Path, basis: str, options: str) -> tuple[dict, MolecularModel]:
    with TemporaryDirectory() as folder:
        words = ["dynamics", str(path), "--basis", basis, "--json", "-q", "--export-dir", folder]
        output = subprocess.check_output(
            [sys.executable, "-m", "dsma.cli", *words, *options.split()]
        )
        return json.loads(output), MolecularModel.from_record(read_record(Path(folder, "model.nc")))


def hessian_seconds(model: MolecularModel, basis: str) -> float:
    start = time.perf_counter()
    mol = build_molecule(Geometry(model.modes.symbols, model.modes.coordinates), basis)
    point = (surface := Surface(mol, Level(basis=basis), Extent(1), 4000, smooth=True)).at()
    near = Neighbourhood(surface, point, 0)
    Hessian.planned(near, point.gradient(0)).complete(near)
    return time.perf_counter() - start


def hexatriene(basis: str) -> list:
    found, model = dynamics(polyene(6), basis, "--trajectories 1 --time 1")
    launch, start = Launch(found["state"], 0.5), time.perf_counter()
    result = gather(
        (model_trajectory(model, launch, n, 400) for n in range(500)), model, launch, 400
    )
    seconds, hessian = time.perf_counter() - start, hessian_seconds(model, basis)
    columns = model.terms, model.energies * EV_PER_HARTREE, model.singles_weights
    rows = zip(*columns, *result["population"][[100, -1]], strict=True)
    print_table([f"hexatriene, {basis}", "eV", "singles", "at 50 fs", "at 200 fs"], rows)
    fall = f"{result['lifetime']:.0f} ± {result['lifetime_error']:.0f} fs"
    print(
        f"State {launch.state} falls to 1/e in {fall}; Komainda and others (2016): 30 to 50 fs.\n"
    )
    label = f"500 trajectories of 200 fs over the Hessian: {seconds:.0f} s, {hessian:.0f} s"
    return [(label, seconds / hessian, "< 10", seconds < 10 * hessian)]


def butadiene(basis: str) -> list:
    found, _ = dynamics(polyene(4), basis, "--direct --trajectories 1 --time 20 --step 0.25")
    drift, end = found["energy_drift_ev"], found["time_fs"][-1]
    label = f"butadiene, {basis}, direct for {end:g} of 20 fs: largest change in energy (eV)"
    return [(label, drift, "≤ 0.02", drift <= 0.02 and end == 20)]


def pyrazine(basis: str) -> list:
    """The three lowest symmetric modes, and the one that couples most. A mode's sign is free."""
    found, model = dynamics(PYRAZINE, basis, "--trajectories 500 --time 100")
    bright, h = found["state"] - 1, model.couplings * EV_PER_HARTREE
    tuning = [k for k, irrep in enumerate(model.modes.irreps) if irrep == "Ag"][:3]
    rows = []
    for k, (name, theirs) in zip(
        [*tuning, np.abs(h[0, bright]).argmax()], PUBLISHED.items(), strict=True
    ):
        slopes = np.array([h[0, 0, k], h[bright, bright, k], h[0, bright, k]])
        ours = model.frequencies[k] * EV_PER_HARTREE, *slopes * np.sign(slopes @ theirs[1:])
        rows.append([name, *(f"{a:z.3f} ({b:.3f})" for a, b in zip(ours, theirs, strict=True))])
    print_table([f"pyrazine, {basis}, in eV (published)", "ω", "κ(nπ*)", "κ(ππ*)", "λ"], rows)
    gap = (model.energies[bright] - model.energies[0]) * EV_PER_HARTREE
    print(f"The gap is {gap:.3f} eV ({PUBLISHED_GAP}). With {len(h)} states and all modes, state")
    fall = found["lifetime_fs"] or np.nan
    print(f"{bright + 1} ({model.terms[bright]}) falls to 1/e in {fall:.0f} fs.\n")
    return []


CASES = {case.__name__: case for case in (hexatriene, butadiene, pyrazine)}


def report(basis: str = "cc-pvdz", cases: tuple[str, ...] = tuple(CASES)) -> bool:
    return print_targets([row for name in cases for row in CASES[name](basis)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basis", default="cc-pvdz")
    parser.add_argument("--only", choices=CASES, nargs="+", default=tuple(CASES))
    args = parser.parse_args()
    raise SystemExit(0 if report(args.basis, args.only) else 1)
