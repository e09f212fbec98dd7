"""Ten dressed PBE0 states beside PySCF's density-fitted adiabatic TDDFT. The SCF is untimed."""

import argparse
import signal
import time
from functools import cache
from typing import NamedTuple

import numpy as np
from measure import measure, print_table, print_targets
from molecules import POLYENES, UNSYMMETRIC, Ground, ground_state, restore

from dsma import DressedTDDFT
from dsma.units import EV_PER_HARTREE

STATES = 10
SPEED_TARGETS = {"butadiene": 10, "hexatriene": 10, UNSYMMETRIC: 3}
DRESSED = ("screened", "dsma0")
PATIENCE = 600  # seconds that PySCF always gets; if it is stopped, its time is a lower bound


class Spectrum(NamedTuple):
    seconds: float
    energies: np.ndarray  # meV
    strengths: np.ndarray
    functions: int
    peak_mb: float = 0.0


def solve(ground: Ground, method: str, grid_level: int | None, limit: int) -> Spectrum:
    mf = restore(ground)
    start = time.perf_counter()
    if method == "PySCF":
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(limit)
        try:
            td = mf.TDDFT().run(nstates=STATES)
        except KeyboardInterrupt:
            if time.perf_counter() - start < limit:
                raise
            return Spectrum(limit, np.empty(0), np.empty(0), mf.mol.nao)
    else:
        td = DressedTDDFT(mf, STATES, method, grid_level=grid_level).run()
    strengths = td.oscillator_strength()
    return Spectrum(time.perf_counter() - start, td.e * EV_PER_HARTREE * 1e3, strengths, mf.mol.nao)


@cache
def timed(
    name: str, basis: str, method: str, grid_level: int | None = None, limit: int = 0
) -> Spectrum:
    run = measure(solve, ground_state(name, basis), method, grid_level, limit)
    return run.value._replace(peak_mb=run.peak_mb)


def against_pyscf(name: str, basis: str) -> bool:
    # PySCF runs until it ends, or until it is clear that it takes longer than the target asks.
    decisive = 1.1 * SPEED_TARGETS[name] * max(timed(name, basis, m).seconds for m in DRESSED)
    peer, rows = timed(name, basis, "PySCF", limit=max(PATIENCE, round(decisive))), []
    print(
        f"{name}, {peer.functions} functions. PySCF: {peer.seconds:.0f} s, {peer.peak_mb:.0f} MB\n"
    )
    for method in DRESSED:
        ours, target = timed(name, basis, method), SPEED_TARGETS[name]
        speed = peer.seconds / ours.seconds
        rows.append(
            (
                f"{method}: speed over PySCF's ({ours.seconds:.1f} s)",
                speed,
                f"≥ {target}",
                speed >= target,
            )
        )
        rows.append((f"{method}: peak memory (MB)", ours.peak_mb, "< 8000", ours.peak_mb < 8000))

    if not len(peer.energies):
        print("PySCF was stopped unfinished, so these speeds are lower bounds.\n")
        return print_targets(rows)

    # PySCF's iteration can skip a root, so each of its states is set beside the nearest of ours.
    ours = timed(name, basis, "adiabatic")
    shared = peer.energies < ours.energies[-1] + 2
    nearest = np.abs(ours.energies - peer.energies[shared, None]).argmin(axis=1)
    energy = np.abs(ours.energies[nearest] - peer.energies[shared]).max()
    strength = np.abs(ours.strengths[nearest] - peer.strengths[shared]).max()
    rows.append(
        (f"adiabatic: difference in {shared.sum()} energies (meV)", energy, "≤ 2", energy <= 2)
    )
    rows.append(("adiabatic: difference in strength", strength, "≤ 0.002", strength <= 0.002))
    return print_targets(rows)


def growth(basis: str) -> None:
    runs = [timed(name, basis, "screened") for name in POLYENES]
    rows = [
        (name, r.functions, r.seconds, r.peak_mb) for name, r in zip(POLYENES, runs, strict=True)
    ]
    sizes, *costs = np.log([row[1:] for row in rows]).T
    exponents = [float(np.polyfit(sizes, cost, 1)[0]) for cost in costs]
    print_table(
        ["polyene", "functions", "time (s)", "peak (MB)"], [*rows, ("exponent", "", *exponents)]
    )


def grid_error(basis: str) -> None:
    fine, rows = timed("butadiene", basis, "adiabatic", 5), []
    for level in (0, None, 1, 3):
        run = timed("butadiene", basis, "adiabatic", level)
        errors = np.abs(run.energies - fine.energies), np.abs(run.strengths - fine.strengths)
        rows.append(("default" if level is None else level, run.seconds, *map(np.max, errors)))
    print_table(["grid", "time (s)", "error against level 5 (meV)", "in strength"], rows)


def report(basis: str = "cc-pvdz", molecules: tuple[str, ...] = tuple(SPEED_TARGETS)) -> bool:
    met = [against_pyscf(name, basis) for name in molecules]
    growth(basis)
    grid_error(basis)
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basis", default="cc-pvdz")
    parser.add_argument("--molecules", nargs="*", choices=SPEED_TARGETS, default=SPEED_TARGETS)
    arguments = parser.parse_args()
    raise SystemExit(0 if report(arguments.basis, tuple(arguments.molecules)) else 1)
