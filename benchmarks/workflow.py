"""The default workflow from nothing, beside the same run by release 0.1.0, and its lines of output.

    python benchmarks/workflow.py [CONFIG]

The release is taken from Git, and run in this environment, so that needs Snakemake 9.27.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import ROOT, measure_command, print_table, print_targets, unpack_release


def run(code: Path, config: Path, folder: Path) -> tuple[float, int]:
    """Seconds and lines of output."""
    folder.mkdir()
    shutil.copy(config, folder / "config.yaml")
    environment = {**os.environ, "PYTHONPATH": str(code / "src")}
    with (folder / "output").open("w") as output:
        command = [sys.executable, "-m", "dsma.cli", "run"]
        cost = measure_command(command, cwd=folder, env=environment, stdout=output, stderr=output)
    return cost.seconds, len((folder / "output").read_bytes().splitlines())


def report(config: Path = ROOT / "config.yaml") -> bool:
    with TemporaryDirectory() as name:
        release = unpack_release(Path(name, "release"))
        for code in (release, ROOT):
            subprocess.run([sys.executable, "-m", "compileall", "-q", code / "src"], check=True)
        before = run(release, config, Path(name, "before"))
        now = run(ROOT, config, Path(name, "now"))
    print_table(["code", "time (s)", "lines of output"], [("0.1.0", *before), ("this", *now)])
    ratio = now[0] / before[0]
    return print_targets(
        [
            ("time over that of 0.1.0", ratio, "≤ 1.25", ratio <= 1.25),
            ("lines of output without a terminal", now[1], "≤ 40", now[1] <= 40),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(0 if report(*map(Path, sys.argv[1:2])) else 1)
