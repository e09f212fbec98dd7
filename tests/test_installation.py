"""dsma as a user installs it: in a new environment, far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import requires
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PINS = ROOT / "envs" / "requirements.txt"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def call(*command, cwd=None):
    # Neither the checkout's environment nor the new one is on the search path.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(
        command, cwd=cwd, env=environment | {"PATH": os.defpath}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_pins_are_all_that_the_project_needs_and_no_more():
    lines = [line for line in PINS.read_text().splitlines() if not line.startswith("#")]
    pins = {canonicalize_name(n): version for n, version in (line.split("==") for line in lines)}
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    waiting, seen = [Requirement(text) for text in PROJECT["dependencies"] + extras], set()
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        if name == "setuptools":  # PySCF lists it, and no number depends on it
            continue
        assert name in pins
        assert wanted.specifier.contains(pins[name], prereleases=True), wanted
        for extra in {"", *wanted.extras} - {e for n, e in seen if n == name}:
            seen.add((name, extra))
            needs = map(Requirement, requires(name) or ())
            waiting += [r for r in needs if not r.marker or r.marker.evaluate({"extra": extra})]
    # Some libraries need these on other machines only.
    assert set(pins) - {name for name, _ in seen} <= {"greenlet", "tzdata"}


def test_the_conda_file_installs_the_pins_and_the_checkout():
    conda = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())
    pins, checkout = (line.split()[1] for line in conda["dependencies"][-1]["pip"])
    assert (ROOT / "envs" / pins).samefile(PINS)
    assert (ROOT / "envs" / checkout).samefile(ROOT)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the checkout's files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        call("git", *identity, *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "my environment"
    call(sys.executable, "-m", "venv", folder)
    yield folder / "bin"
    shutil.rmtree(folder)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_dsma_runs_its_workflow_and_a_spectrum(source, repository, programs, tmp_path):
    python, dsma = programs / "python", programs / "dsma"
    package = f"git+{repository.as_uri()}"
    if source == "wheel":  # by way of the source distribution
        call(sys.executable, "-m", "build", "--outdir", tmp_path, repository)
        (package,) = tmp_path.glob("*.whl")
    call(python, "-m", "pip", "uninstall", "--yes", "dsma")
    call(python, "-m", "pip", "install", "--no-compile", "--constraint", PINS, package)
    home = Path(call(python, "-c", "import dsma; print(dsma.__path__[0])", cwd=tmp_path).strip())
    assert home.is_relative_to(programs.parent)
    assert (home / "bundled/profiles/slurm/profile.yaml").is_file()

    work = tmp_path / "my work"
    work.mkdir()
    call(dsma, "init", cwd=work)
    call(dsma, "run", cwd=work)
    call(dsma, "verify", cwd=work)
    assert (work / "results/figures/water_spectrum.png").is_file()
    call(dsma, "run", "--report", "report.html", cwd=work)
    assert "water_spectrum" in (work / "report.html").read_text(encoding="utf-8")

    (work / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    options = ("--basis", "6-31g", "--xc", "hf", "--method", "adiabatic", "--states", "1", "--json")
    (state,) = json.loads(call(dsma, "spectrum", "h2.xyz", *options, cwd=work))["states"]
    assert state["energy_ev"] == pytest.approx(15.020, abs=0.01)  # PySCF's TDHF, exact integrals
