"""Estimates of memory and time, and their use on one machine. No Slurm is needed."""

import re
from collections import Counter

import pytest
import yaml
from workflow_folder import PAIR, ROOT, SPECTRUM, Folder

from dsma.config.load import load_project
from dsma.errors import InputError
from dsma.workflow.launch import become_snakemake
from dsma.workflow.plan import make_plan
from dsma.workflow.resources import Estimates

LIH = {"geometry": "Li 0 0 0\nH 0 0 2.6", "pair": {"irrep": "A1", "single": 2}, "fci": True}
# Twisted chains with the formulas of hexatriene (124 functions in cc-pVDZ) and dodecahexaene (238).
CHAINS = {
    carbons: "\n".join(
        f"{atom} {1.4 * i} {y + 0.01 * i * i} {0.1 * (i % 3) * y}"
        for i in range(carbons)
        for atom, y in [("C", 0), ("H", 1.1), *[("H", -1.1)] * (i in (0, carbons - 1))]
    )
    for carbons in (6, 12)
}


def planned(**study):
    plan = make_plan(load_project(overrides={"studies": [{"name": "s", **study}]}))
    return Estimates(plan), plan


def job_of(plan, rule):
    return next(job for job in plan.values() if job.rule == rule)


@pytest.mark.parametrize(
    ("study", "rule", "megabytes", "seconds"),
    [  # measured on one thread; the last, in CPU time, on a polyene of 260 functions
        ({**LIH, "basis": "aug-cc-pvdz"}, "tddft", 300, 1.5),
        ({**LIH, "basis": "aug-cc-pvtz"}, "fci", 800, 8),
        ({"geometry": CHAINS[6]}, "tddft", 450, 4),
        ({"geometry": CHAINS[12]}, "tddft", 800, 60),
    ],
)
def test_estimates_cover_measured_jobs_without_great_waste(study, rule, megabytes, seconds):
    estimates, plan = planned(**study)
    assert megabytes <= estimates.memory_mb(job_of(plan, rule)) <= 3.5 * megabytes
    assert 5 * seconds <= 60 * estimates.minutes(job_of(plan, rule)) <= 180 + 20 * seconds


LIH_MINIMAL = {"geometry": "Li 0 0 0; H 0 0 1.55", "basis": "sto-3g"}
FORMALDEHYDE = {"geometry": "C 0 0 0; O 0 0 1.21; H 0 .94 -.58; H 0 -.94 -.58", "basis": "6-31g*"}
DIRECT = {"dynamics": {"direct": True, "trajectories": 1, "accuracy": "full"}}  # 801 geometries
ETHYLENE = {"geometry": str(ROOT / "examples/ethylene.xyz"), "basis": "6-31g*"}
FAST = {"methods": "screened-ci", "dynamics": {"direct": True, "trajectories": 1}}
LYCOPENE = yaml.safe_load((ROOT / "examples/lycopene-chromophore.yaml").read_bytes())["studies"][0]
LYCOPENE |= {"geometry": str(ROOT / "examples" / LYCOPENE["geometry"])}


@pytest.mark.parametrize(
    ("study", "rule", "seconds"),
    [  # CPU time on one thread. Trajectories are extrapolated from their first steps
        ({**LIH_MINIMAL, **DIRECT, "xc": "hf"}, "direct", 801 * 0.18),
        ({**LIH_MINIMAL, **DIRECT}, "direct", 801 * 0.67),
        ({**FORMALDEHYDE, **DIRECT}, "direct", 801 * 3.0),
        ({**ETHYLENE, **FAST}, "direct", 801 * 1.06),
        ({**FORMALDEHYDE, "relax": 0}, "relax", 5.2),
        ({**FORMALDEHYDE, "vibronic": True}, "centre", 1.2),
        ({**FORMALDEHYDE, "vibronic": True}, "displacement", 2.4),
        ({**FORMALDEHYDE, "vibronic": True, "states": 4}, "slopes", 3.5),
        ({**FORMALDEHYDE, "dynamics": {"states": 3}}, "lvc", 4.2),
        ({**FORMALDEHYDE, "dynamics": {"time": 20_000}}, "trajectory", 20 * 40_000 * 2.5e-4),
        (LYCOPENE, "displacement", 40 * 60 / 45),  # docs/dynamics.md
    ],
)
def test_a_nuclear_stage_asks_for_about_its_measured_time(study, rule, seconds):
    estimates, plan = planned(**study)
    assert 2 * seconds <= 60 * estimates.minutes(job_of(plan, rule)) <= 180 + 6 * seconds


def test_a_snapshot_of_many_states_asks_for_ample_time():
    octatetraene = {"geometry": str(ROOT / "examples/polyenes/c8.xyz"), "basis": "6-31g"}
    estimates, plan = planned(**octatetraene, methods="screened-tda", dynamics={"probe": [0]})
    seconds = 91  # measured on one thread, for the 59 states that the bright one reaches
    assert 5 * seconds <= 60 * estimates.minutes(job_of(plan, "snapshot")) <= 20 * seconds


@pytest.mark.parametrize("longest", [None, 20])
def test_no_attempt_of_a_job_or_a_group_asks_for_more_than_the_limit(longest):
    _, plan = planned(**FORMALDEHYDE, **DIRECT, relax=0, from_states=1)
    estimates, limit = Estimates(plan, longest), longest or 24 * 60
    groups = estimates.groups()
    for attempt in (1, 2, 3, 12):
        asked = Counter()
        for path, job in plan.items():
            asked[groups.get(path, path)] += estimates.minutes(job, attempt, submitted=True)
        assert max(asked.values()) <= limit
    assert groups and min(asked.values()) >= limit - 5


def test_a_spectrum_asks_for_less_under_a_smaller_budget():
    asked = []
    for budget in (1000, 4000):
        estimates, plan = planned(geometry=CHAINS[12], memory_mb=budget)
        asked.append(estimates.memory_mb(job_of(plan, "dressed")))
    assert asked[0] < asked[1]


def test_long_jobs_are_submitted_alone_and_fci_goes_with_the_first_functional():
    estimates, _ = planned(**LIH, basis=["6-31g", "aug-cc-pvqz"], xc=["pbe0", "hf"])
    groups = {path.split("fixed/")[1]: name for path, name in estimates.groups().items()}
    assert groups["6-31g/fci.nc"] == groups["6-31g/pbe0/dressed.nc"] != groups["6-31g/hf/scf.nc"]
    assert "aug-cc-pvqz/fci.nc" not in groups
    assert planned(geometry=CHAINS[12], basis="aug-cc-pvdz")[0].groups() == {}


def test_an_fci_beyond_any_machine_still_has_an_estimate():
    estimates, plan = planned(geometry=CHAINS[12], fci=True)
    assert estimates.memory_mb(job_of(plan, "fci")) > 1e8
    assert estimates.minutes(job_of(plan, "fci")) == 24 * 60


def test_the_slurm_profile_is_refused_where_there_is_no_slurm(monkeypatch):
    monkeypatch.setattr("snakemake.cli.get_profile_dir", lambda name: None)
    monkeypatch.setattr("shutil.which", lambda name: None)
    with pytest.raises(InputError, match="no sbatch on this machine"):
        become_snakemake(["--profile=slurm"])


@pytest.mark.slow
def test_jobs_take_turns_when_the_memory_holds_only_one(tmp_path):
    folder = Folder(tmp_path, PAIR + SPECTRUM)
    targets = [f"results/pair/points/R={bond}/geometry.nc" for bond in (1.0, 2.0)]

    def batches(**environment):
        status, output = folder.call("snakemake", *targets, "-c2", "--forceall", **environment)
        assert status == 0, output
        return re.findall(r"Execute (\d+) jobs", output)

    assert batches() == ["2"]
    assert batches(SLURM_MEM_PER_NODE="500") == ["1", "1"]  # as inside an allocation of 500 MB
