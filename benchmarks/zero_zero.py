"""0–0 energies and C=C stretches against experiment. It takes hours, and goes on after a kill.

Each result is kept in the folder, and each minimum and Hessian resumes by itself.
"""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np
from measure import print_table
from peers import polyene
from vibrations import dsma

from dsma.units import EV_PER_HARTREE

MOST_SADDLES = 3  # that are left in turn, before a state is given up

# Of the lowest excited singlet: the measured 0–0 energy and B3LYP's change in zero-point energy,
# in eV. Loos, Galland and Jacquemin, J. Phys. Chem. Lett. 9, 4646 (2018), Table 1.
MEASURED = {
    "formaldehyde": (3.495, -0.085),
    "glyoxal": (2.724, -0.06),
    "acetaldehyde": (3.691, -0.07),
    "acrolein": (3.206, -0.089),
    "tetrazine": (2.248, -0.087),
    "pyrazine": (3.828, -0.216),
    "benzene": (4.722, -0.162),
}
# By double bonds: the 0–0 energies of 2Ag and 1Bu in hexane, in eV. Table 1 of PubMed Central's
# PMC3629814. Its chains probably end in methyl groups, which lowers them by about 0.1 eV.
POLYENES = {4: (3.443, 4.003), 5: (3.007, 3.629), 6: (2.653, 3.345), 7: (2.382, 3.124)}
# In cm⁻¹, in the ground state and in 2Ag: hexadecaheptaene at 10 K, from the abstract of
# "Vibronic coupling in polyenes".
STRETCHES = {7: (1555, 1782)}


def ring(elements: str) -> str:
    """A regular hexagon, with a hydrogen on each carbon."""
    rows = []
    for n, element in enumerate(elements):
        for symbol, radius in [(element, 1.37), ("H", 2.45)][: 1 + (element == "C")]:
            x, y = radius * np.cos(n * np.pi / 3), radius * np.sin(n * np.pi / 3)
            rows.append(f"{symbol} {x:.8f} {y:.8f} 0")
    return ";".join(rows)


STARTS = {  # rough, in ångström
    "formaldehyde": "C 0 0 0;O 0 0 1.2;H 0 .94 -.59;H 0 -.94 -.59",
    "glyoxal": "C .76 0 0;C -.76 0 0;O 1.38 1.03 0;O -1.38 -1.03 0;H 1.22 -1 0;H -1.22 1 0",
    "acetaldehyde": "C 0 0 0;C 1.5 0 0;O 2.18 1 0;H 1.97 -1 0;H -.38 1.02 0;H -.37 -.54 .88;"
    "H -.37 -.54 -.88",
    "acrolein": "C 0 0 0;C 1.47 0 0;O 2.15 1 0;H 1.93 -1.01 0;C -.69 -1.15 0;H -.49 .97 0;"
    "H -1.77 -1.17 0;H -.17 -2.1 0",
    "tetrazine": ring("CNNCNN"),
    "pyrazine": ring("NCCNCC"),
    "benzene": ring("CCCCCC"),
}


def kept(folder: Path, name: str, *words: object) -> dict:
    if not (path := folder / f"{name}.json").exists():
        result = dsma(folder, *words).value
        path.with_suffix(".part").write_text(json.dumps(result))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def minimum(folder: Path, name: str, start: Path, state: int, level: list[str]) -> dict | None:
    """Saddles are left along their imaginary modes. None if that fails, with the cause shown."""
    for attempt in range(MOST_SADDLES + 1):
        stem = f"{name}_{attempt}"
        words = ["optimize", start, "--state", state, "--frequencies", "-o", f"{stem}.xyz", *level]
        try:
            result = kept(folder, stem, *words)
        except subprocess.CalledProcessError:
            return None
        if min(result["frequencies_cm1"]) > 0:
            return result | {"file": folder / f"{stem}.xyz"}
        start, state = folder / f"{stem}_displaced.xyz", result["state"]
    return None


def zero_zero(ground: dict | None, excited: dict | None) -> tuple[float, float]:
    """In eV, and the change in zero-point energy that it includes."""
    if not (ground and excited):
        return np.nan, np.nan
    change = excited["zero_point_ev"] - ground["zero_point_ev"]
    return (excited["energy_hartree"] - ground["energy_hartree"]) * EV_PER_HARTREE + change, change


def small_molecules(root: Path, level: list[str], method: list[str]) -> None:
    rows = []
    for name, (measured, their_change) in MEASURED.items():
        (folder := root / name).mkdir(parents=True, exist_ok=True)
        (start := folder / "start.txt").write_text(STARTS[name].replace(";", "\n") + "\n")
        ground = minimum(folder, "ground", start, 0, level)
        excited = ground and minimum(folder, method[1], ground["file"], 1, level + method)
        energy, change = zero_zero(ground, excited)
        cells = (energy, measured, energy - measured, change, their_change)
        rows.append((name, *(f"{cell:.3f}" for cell in cells)))
    print_table(["molecule", "0–0 (eV)", "measured", "error", "zero-point change", "B3LYP's"], rows)


def polyenes(root: Path, level: list[str], method: list[str], longest: int) -> None:
    rows, level = [], [*level, "--solvent", "hexane"]
    for bonds in range(4, longest + 1):
        folder = root / f"c{2 * bonds}"
        if not (ground := minimum(folder, "ground", polyene(2 * bonds), 0, level)):
            rows.append((bonds, *["failed"] * 8))
            continue
        words = ["spectrum", ground["file"], "--states", 4, "--vibronic", *level, *method]
        states = kept(folder, f"{method[1]}_bands", *words)["states"]
        dark, bright = (next(s for s in states if s["irrep"] == name) for name in ("Ag", "Bu"))
        minima = [
            minimum(folder, f"{method[1]}_{s['irrep']}", ground["file"], s["state"], level + method)
            for s in (dark, bright)
        ]
        cells: list[object] = [bonds]
        for found, measured in zip(minima, POLYENES[bonds], strict=True):
            cells += [f"{zero_zero(ground, found)[0]:.3f}", f"{measured:.3f}"]
        # The stretch that shapes the bright band; and the dark state's highest, short of C–H.
        wavenumbers = np.array(ground["frequencies_cm1"])
        own = wavenumbers[np.argmax(np.multiply(bright["huang_rhys"], wavenumbers > 1450))]
        high = max(f for f in minima[0]["frequencies_cm1"] if f < 2500) if minima[0] else np.nan
        low_seen, high_seen = STRETCHES.get(bonds, ("", ""))
        rows.append((*cells, float(own), low_seen, float(high), high_seen))
    header = ["2Ag 0–0 (eV)", "1Bu 0–0 (eV)", "C=C, ground state (cm⁻¹)", "C=C, 2Ag (cm⁻¹)"]
    print_table(["double bonds", *(cell for name in header for cell in (name, "measured"))], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the results")
    parser.add_argument("--basis", default="6-31g*")
    parser.add_argument("--method", default="screened")
    parser.add_argument("--longest", type=int, default=7, choices=range(3, 8), help="double bonds")
    args = parser.parse_args()
    options = ["--basis", args.basis], ["--method", args.method]
    small_molecules(args.folder.resolve() / args.basis, *options)
    polyenes(args.folder.resolve() / args.basis, *options, args.longest)
