"""The whole default workflow from nothing, beside PySCF's time for its augmented LiH FCI alone."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from fci import pyscf_seconds
from measure import measure_command, print_table, print_targets

AUGMENTED_POINTS = 34  # 17 bond lengths in two bases of the same size


def report() -> bool:
    command = [str(Path(sys.executable).with_name("dsma")), "run"]
    with TemporaryDirectory() as folder:
        shutil.copy(Path(__file__).parents[1] / "config.yaml", folder)
        first, again = (
            measure_command(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)
        )
        jobs = len(list(Path(folder, "logs").rglob("*.log")))
    peer = AUGMENTED_POINTS * pyscf_seconds()
    ratio = first.seconds / peer
    rows = [
        (f"the default workflow, {jobs} jobs", first.seconds),
        ("the same with nothing to do", again.seconds),
        (f"PySCF's {AUGMENTED_POINTS} FCI points, extrapolated from two", peer),
    ]
    print_table(["run", "time (s)"], rows)
    return print_targets([("workflow over PySCF's FCI", ratio, "< 0.25", ratio < 0.25)])


if __name__ == "__main__":
    raise SystemExit(0 if report() else 1)
