"""`dsma spectrum` and PySCF on one geometry file, with PBE0, density fitting and ten states."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryFile

from measure import ROOT, Measurement, measure_command
from pyscf import dft, gto

STATES = 10
METHODS = ("screened", "screened-tda")


def polyene(carbons: int) -> Path:
    return ROOT / "examples" / "polyenes" / f"c{carbons}.xyz"


def command(path: Path, basis: str, method: str, *options: str, code: Path = ROOT) -> Measurement:
    """The whole command, from Python's start. The value is its JSON."""
    words = ["spectrum", str(path), "--basis", basis, "--method", method, "--json", "-q", *options]
    with TemporaryFile() as output:
        settings = {"stdout": output, "env": os.environ | {"PYTHONPATH": str(code / "src")}}
        cost = measure_command([sys.executable, "-m", "dsma.cli", *words], **settings)
        output.seek(0)
        return cost._replace(value=json.load(output))


def mean_field(path: Path, basis: str, symmetry: bool = False) -> dft.rks.RKS:
    """With PySCF's defaults, and not yet run."""
    rows = [line.split() for line in path.read_text().splitlines()[2:]]
    atoms = [(symbol, [*map(float, position)]) for symbol, *position in filter(None, rows)]
    mol = gto.M(atom=atoms, basis=basis, symmetry=symmetry, verbose=0)
    return dft.RKS(mol, xc="pbe0").density_fit()


def within(limit: float, script: str, *words: object, **options: object) -> tuple[float, bool]:
    """A script's seconds from its first line of output, and whether it ended before ``limit``."""
    arguments = [sys.executable, "-u", "-c", script, *map(str, words)]
    with subprocess.Popen(
        arguments, cwd=Path(__file__).parent, stdout=subprocess.PIPE, **options
    ) as process:
        process.stdout.readline()
        start = time.perf_counter()
        try:
            if process.wait(limit):
                raise subprocess.CalledProcessError(process.returncode, arguments)
        except subprocess.TimeoutExpired:
            process.kill()
            return limit, False
        return time.perf_counter() - start, True
