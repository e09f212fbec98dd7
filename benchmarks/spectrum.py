"""Small molecules beside PySCF's SCF and TDDFT, and the growth along the polyenes."""

import sys

import numpy as np
from measure import measure, print_table, print_targets
from peers import METHODS, STATES, command, mean_field, polyene

from dsma.units import EV_PER_HARTREE

SMALL = {"butadiene": 4, "hexatriene": 6}


def with_pyscf(carbons: int) -> np.ndarray:
    td = mean_field(polyene(carbons), "cc-pvdz", symmetry=True).run().TDDFT()
    return td.run(nstates=STATES).e * EV_PER_HARTREE


def against_pyscf() -> bool:
    rows = []
    for name, carbons in SMALL.items():
        peer = measure(with_pyscf, carbons)
        for method in METHODS:
            runs = sorted(command(polyene(carbons), "cc-pvdz", method)[:2] for _ in range(3))
            seconds, peak = runs[1]
            label = f"{name}, {method}: {peer.seconds:.0f} s over {seconds:.1f} s ({peak:.0f} MB)"
            rows.append((label, speed := peer.seconds / seconds, "≥ 20", speed >= 20))
        # PySCF's iteration can skip a root, so each of its states is set beside the nearest.
        states = command(polyene(carbons), "cc-pvdz", "adiabatic").value["states"]
        ours = np.array([state["energy_ev"] for state in states])
        shared = peer.value[peer.value < ours[-1] + 0.002]
        error = 1e3 * np.abs(ours - shared[:, None]).min(axis=1).max()
        rows.append((f"{name}: {len(shared)} adiabatic energies (meV)", error, "≤ 2", error <= 2))
    return print_targets(rows)


def growth() -> bool:
    """In 6-31G*. Start-up flattens the small molecules' times, so the last step counts too."""
    chains, rows = (4, 10, 16, 22), []
    sizes = np.array([16 * carbons + 4 for carbons in chains])
    for method in METHODS:
        runs = [command(polyene(carbons), "6-31g*", method)[:2] for carbons in chains]
        table = [(method, c, n, *run) for c, n, run in zip(chains, sizes, runs, strict=True)]
        print_table(["method", "carbons", "functions", "time (s)", "peak (MB)"], table)
        slopes = np.diff(np.log([run[0] for run in runs])) / np.diff(np.log(sizes))
        rows.append((f"{method}: steepest exponent", slopes.max(), "≤ 3.5", slopes.max() <= 3.5))
    return print_targets(rows)


def report(*parts: str) -> bool:
    suites = {"pyscf": against_pyscf, "growth": growth}
    return all([suites[part]() for part in parts or suites])  # noqa: C419


if __name__ == "__main__":
    raise SystemExit(0 if report(*sys.argv[1:]) else 1)
