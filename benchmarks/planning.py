"""Time and memory of planning, at 1, 10 and 100 times the default number of points.

    python benchmarks/planning.py [FACTOR ...]

Each scan of config.yaml is made denser by the factor, and `dsma run --dry-run` is run on it in an
empty folder. That covers all that precedes the first job: reading and checking the configuration,
planning, finding the stale jobs, and Snakemake's graph. Growth is linear if the cost of each added
job does not rise from one size to the next.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from math import log
from pathlib import Path
from typing import NamedTuple

import yaml
from measure import print_table, print_targets

from dsma.config.load import load_project
from dsma.workflow.plan import make_plan

CONFIG = Path(__file__).parents[1] / "config.yaml"


class Cost(NamedTuple):
    jobs: int
    seconds: float
    megabytes: float


def denser(factor: int) -> dict:
    config = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))
    for study in config["studies"]:
        for name, scan in study.get("scan", {}).items():
            if isinstance(scan, dict):
                low, high, step = scan["start"], scan["stop"], scan["step"]
                count = round((high - low) / step) + 1
            else:
                low, high, count = min(scan), max(scan), len(scan)
            last = max(factor * count - 1, 1)
            values = [low + (high - low) * i / last for i in range(last + 1)]
            study["scan"] = {**study["scan"], name: values}
    return config


def dry_run(factor: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(json.dumps(denser(factor)))
        command = [sys.executable, "-m", "dsma.cli", "run", "--dry-run", "--quiet"]
        process = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The dry run at {factor} times the points failed.")
        jobs = len(make_plan(load_project([config])))
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(jobs, usage.ru_utime + usage.ru_stime, megabytes)


def report(factors: Sequence[int] = (1, 10, 100)) -> bool:
    costs = [dry_run(factor) for factor in factors]
    rows = []
    for factor, (before, cost) in zip(factors, pairwise([None, *costs]), strict=True):
        slopes = ["", ""]
        if before:
            added = (cost.jobs - before.jobs) / 1000
            slopes = [(cost[i] - before[i]) / added for i in (1, 2)]
        rows.append([f"{factor}×", *cost, *slopes])
    totals = ["points", "jobs", "CPU time, s", "peak memory, MB"]
    print_table([*totals, "ms per added job", "kB per added job"], rows)

    before, last = costs[-2:]
    rows = []
    for name, cost in (("time", 1), ("memory", 2)):
        power = log(last[cost] / before[cost]) / log(last.jobs / before.jobs)
        rows.append((f"exponent of the {name}'s growth, last step", power, "≤ 1", power <= 1))
    return print_targets(rows)


if __name__ == "__main__":
    raise SystemExit(0 if report(sorted({1, *map(int, sys.argv[1:] or (10, 100))})) else 1)
