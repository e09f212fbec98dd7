"""Retinal and β-carotene in 6-31G*, beside PySCF's SCF alone and beside release 0.1.0.

    python benchmarks/large.py [retinal] [release] [last-release] [rate] [beta-carotene]

A peer is stopped once the target is clearly met, so a ratio marked "stopped" is a bound.
"""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import LAST_RELEASE, ROOT, measure, print_table, print_targets, unpack_release
from peers import METHODS, command, within

BASIS = "6-31g*"
GEOMETRIES = Path(__file__).parent / "geometries"
RETINAL = GEOMETRIES / "retinal.xyz"
BUDGETS = {"retinal": 4000, "beta-carotene": 12000}

_START = "import sys, pathlib, numpy, peers; path, basis, *rest = sys.argv[1:]\n"
_START += "mf = peers.mean_field(pathlib.Path(path), basis)\n"
_SCF = _START + "print(); mf.run()"
_SPECTRUM = _START + (
    "import dsma; vars(mf).update(numpy.load(rest[0]), converged=True)\n"
    "mf.with_df.build(); mf.initialize_grids(dm=mf.make_rdm1()); print()\n"
    "dsma.DressedTDDFT(mf, 10, rest[1], max_memory=8000).run()"
)


def against_scf(name: str) -> bool:
    path, budget = GEOMETRIES / f"{name}.xyz", BUDGETS[name]
    runs = {method: command(path, BASIS, method, "--memory", str(budget)) for method in METHODS}
    print_table(["method", "time (s)", "peak (MB)"], [(m, *run[:2]) for m, run in runs.items()])
    slowest = max(run.seconds for run in runs.values())
    seconds, ended = within(max(slowest / 1.4, 300), _SCF, path, BASIS)
    peer, rows = f"PySCF's SCF ({'' if ended else 'stopped at '}{seconds:.0f} s)", []
    for method, run in runs.items():
        ratio = run.seconds / seconds
        rows.append((f"{name}, {method}: time over {peer}", ratio, "≤ 1.5", ratio <= 1.5))
        rows.append(("its peak (MB)", run.peak_mb, f"≤ {budget}", run.peak_mb <= budget))
    return print_targets(rows)


def ground_state() -> object:
    from dsma.inputs.geometry import read_frames
    from dsma.systems.ground.scf import run_scf
    from dsma.systems.mole import build_molecule

    mol = build_molecule(read_frames(RETINAL)[0], BASIS, symmetry=False)
    return run_scf(mol, "pbe0", grid_level=3, integrals="fitted", coarse=True)


def save_orbitals(path: Path) -> None:
    mf = ground_state()
    np.savez(path, mo_coeff=mf.mo_coeff, mo_energy=mf.mo_energy, mo_occ=mf.mo_occ)


def against_release() -> bool:
    """``DressedTDDFT.run()`` on a finished PySCF object. The release has no screened-tda."""
    with TemporaryDirectory() as folder:
        measure(save_orbitals, orbitals := Path(folder, "orbitals.npz"))

        def run(code: Path, method: str, limit: float) -> tuple[float, bool]:
            environment = {**os.environ, "PYTHONPATH": str(code / "src")}
            return within(limit, _SPECTRUM, RETINAL, BASIS, orbitals, method, env=environment)

        ours = {method: run(ROOT, method, 3600)[0] for method in METHODS}
        release = unpack_release(Path(folder, "release"))
        seconds, ended = run(release, "screened", 10 * max(ours.values()))
    peer = f"0.1.0 ({'' if ended else 'stopped at '}{seconds:.0f} s)"
    return print_targets(
        [
            (f"{peer} over {m} ({t:.0f} s)", seconds / t, "≥ 4", seconds >= 4 * t)
            for m, t in ours.items()
        ]
    )


def against_last_release() -> bool:
    """The whole command."""
    with TemporaryDirectory() as folder:
        trees = ROOT, unpack_release(Path(folder, "release"), LAST_RELEASE)
        ours, theirs = (
            command(RETINAL, BASIS, "screened", "--memory", "4000", code=t) for t in trees
        )
    label = (
        f"{ours.seconds:.0f} s ({ours.peak_mb:.0f} MB) over {LAST_RELEASE}'s {theirs.seconds:.0f} s"
    )
    ratio = ours.seconds / theirs.seconds
    return print_targets([(label, ratio, "≤ 1.25", ratio <= 1.25)])


def _rates() -> list[tuple]:
    from dsma.systems.approximations import APPROXIMATIONS
    from dsma.systems.molecule import Molecule
    from dsma.theory.integrals import singles_products

    def rate(flops: float, work: object) -> float:
        start = time.perf_counter()
        work()
        return flops / (time.perf_counter() - start) / 1e9

    def machine(dtype: type) -> float:
        matrix = np.ones((4000, 4000), dtype)
        return max(rate(2 * 4000**3, lambda: matrix @ matrix.copy()) for _ in range(3))

    mf = ground_state()
    atomic, size, nocc = mf.with_df.source.factors(), mf.mol.nao, mf.mol.nelectron // 2
    flops = atomic.rank * nocc * (4 * atomic.length + size**2)
    exchange = rate(flops, lambda: mf.with_df.get_jk(mf.make_rdm1()))
    molecule = Molecule(mf, integrals="fitted", approximations=APPROXIMATIONS)
    factors, orbitals = molecule.factors, molecule.orbitals
    o, v = nocc - orbitals.frozen, orbitals.nvir
    x, flops = np.ones((16, nocc, v)), 16 * 2 * factors.rank * o * v * (3 * o + v + 2)
    products = rate(flops, lambda: singles_products(factors, orbitals, x, np.ones((1, 3))))
    cases = ("SCF: J and K", exchange, np.float64), ("A ± B: integrals", products, np.float32)
    return [(name, ours, peak := machine(dtype), ours / peak) for name, ours, dtype in cases]


def share_of_rate() -> bool:
    print_table(["retinal", "Gflop/s", "the machine's", "share"], measure(_rates).value)
    return True


def report(*parts: str) -> bool:
    others = {
        "release": against_release,
        "last-release": against_last_release,
        "rate": share_of_rate,
    }
    met = [others[p]() if p in others else against_scf(p) for p in parts or (*BUDGETS, *others)]
    return all(met)


if __name__ == "__main__":
    raise SystemExit(0 if report(*sys.argv[1:]) else 1)
