"""After any fault the same command finishes the work, keeps what was done, and is right."""

import os
import signal
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
import xarray as xr
from workflow_folder import PAIR, PAIR_END, Folder, pair_jobs

import dsma

pytestmark = pytest.mark.slow

ONE_POINT = PAIR.replace("[1.0, 2.0]", "[1.0]")
(TDDFT,) = pair_jobs(1.0, "tddft")
FROM_TDDFT = pair_jobs(1.0, "tddft doubles dressed") | PAIR_END
# A job with a temporary folder of its own is started afresh, as large jobs are, and not forked.
NEW_PROCESSES = ("--default-resources", "tmpdir='.'")

# Python loads this in every process of a run. It stops a job just before it renames the file HOLD,
# or leaves a job only 4 kB for each file from when it starts to write the file FULL.
SITECUSTOMIZE = """
import os, resource, sys, time

def interfere(event, arguments):
    if event == "open" and str(arguments[0]).endswith(os.environ.get("FULL", "no file")):
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
    if event == "os.rename" and os.path.basename(arguments[1]) == os.environ.get("HOLD"):
        with open("held", "w") as file:
            file.write(str(os.getpid()))
        for _ in range(1200):
            if not os.path.exists("go on"):
                time.sleep(0.1)

if "HOLD" in os.environ or "FULL" in os.environ:
    sys.addaudithook(interfere)
"""


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("baseline"), ONE_POINT).with_own_code()
    (folder / "code/src/sitecustomize.py").write_text(SITECUSTOMIZE)
    folder.run()
    return folder


@pytest.fixture
def folder(baseline, tmp_path):
    return baseline.copy(tmp_path / "run")


@pytest.fixture
def unfinished(folder):
    """The ground state and FCI are there; the response and all after it are still to do."""
    for name in FROM_TDDFT:
        path = folder / "results" / name
        path.unlink()
        path.with_name(f".{path.name}.seal").unlink()
    return folder


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


@contextmanager
def held(folder, before_renaming, *options):
    """A run, and its job that has written a file but not yet given it its name."""
    run = folder.start("run", "--cores", "1", *options, HOLD=before_renaming)
    try:
        wait_until(lambda: (folder / "held").exists() and (folder / "held").read_text())
        yield run, psutil.Process(int((folder / "held").read_text()))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        run.stdout.close()


def assert_recovers(folder, baseline):
    assert folder.run() == FROM_TDDFT
    assert folder.results() == baseline.results()  # so no partial file is left, either


def test_ctrl_c(unfinished, baseline):
    with held(unfinished, "tddft.nc") as (run, _):
        os.killpg(run.pid, signal.SIGINT)
        output = run.communicate(timeout=60)[0]
    assert run.returncode != 0
    assert "Traceback" not in output
    assert "The same command goes on from here" in output
    assert_recovers(unfinished, baseline)


def test_a_killed_job_is_named(unfinished, baseline):
    with held(unfinished, "tddft.nc") as (run, job):
        job.kill()
        output = run.communicate(timeout=60)[0]
    assert run.returncode == 1
    assert 'study "pair", R=1.0, 6-31g, pbe, tddft failed: it stopped without a result' in output
    assert f"Log: logs/{TDDFT.removesuffix('nc')}log" in output
    assert_recovers(unfinished, baseline)


@pytest.mark.parametrize("options", [(), NEW_PROCESSES], ids=["fork", "new"])
def test_a_run_killed_between_a_result_and_its_seal_takes_its_job_along(
    unfinished, baseline, options
):
    def has_ended(job):
        with suppress(psutil.NoSuchProcess):
            return job.status() == psutil.STATUS_ZOMBIE
        return True

    with held(unfinished, ".tddft.nc.seal", *options) as (run, job):
        run.kill()
        killed = time.monotonic()
        wait_until(lambda: has_ended(job))
        assert time.monotonic() - killed < 60  # it did not merely finish its sleep
    assert_recovers(unfinished, baseline)


@pytest.mark.parametrize("with_fork", [False, True], ids=["alone", "with its fork"])
def test_a_job_outlives_a_killed_server(unfinished, baseline, tmp_path_factory, with_fork):
    scratch = tmp_path_factory.mktemp("t")
    unfinished.environment["TMPDIR"] = str(scratch)
    with held(unfinished, "tddft.nc") as (run, fork):
        server = fork.parent()
        assert server.cmdline() == fork.cmdline()
        for process in [fork] * with_fork + [server]:
            process.kill()
        time.sleep(1)
        (unfinished / "go on").touch()
        output = run.communicate(timeout=120)[0]
    assert run.returncode == 0, output
    assert unfinished.results() == baseline.results()
    assert [*scratch.iterdir(), *unfinished.path.glob(".snakemake/scripts/*")] == []


def test_a_second_run_in_a_busy_folder_is_refused(unfinished):
    with held(unfinished, "tddft.nc") as (run, _):
        status, output = unfinished.call("snakemake", "--cores", "1")
        assert status == 1
        assert f"is busy: another run (process {run.pid} on" in output
        assert unfinished.call("run", "--dry-run")[0] == 0
        before = unfinished.results()
        status, output = unfinished.call("snakemake", "--delete-all-output")
        assert (status, "is busy" in output, unfinished.results()) == (1, True, before)


def test_a_full_disk(unfinished, baseline):
    status, output = unfinished.call("run", "--cores", "1", FULL="-tddft.nc")
    assert status == 1
    assert f"tddft failed: cannot write results/{TDDFT}: the disk or your quota is full" in output
    assert "Traceback" not in output
    assert_recovers(unfinished, baseline)


@pytest.mark.parametrize("damage", ["cut off", "one bit"])
def test_a_damaged_intermediate(folder, baseline, damage):
    path = folder / "results" / TDDFT
    written, image = path.stat(), bytearray(path.read_bytes())
    image[-9] ^= 1
    path.write_bytes(image[:3000] if damage == "cut off" else image)
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    status, findings = folder.call("verify")
    assert status == 1
    assert f"results/{TDDFT}: altered, damaged or cut off" in findings
    assert "results/pair/summary.nc: stale" in findings
    assert_recovers(folder, baseline)


def test_a_result_open_in_a_notebook_is_not_destroyed(folder, baseline):
    path = "results/pair/summary.nc"
    with xr.open_dataset(folder / path, engine="netcdf4") as notebook:
        folder.edit("[dsma0]", "[dsmas]")
        folder.run("summaries")
        xr.testing.assert_identical(notebook.load(), dsma.load(baseline / path))
    assert "dsmas" in dsma.load(folder / path)["method_name"]


def test_a_failed_point_is_named_and_costs_the_others_nothing(folder, baseline):
    # In STO-3G, H₂ has one single, and it is not of the pair's symmetry.
    folder.edit("[6-31g]", "[6-31g, sto-3g]")
    status, output = folder.call("run", "--cores", "1")
    assert status == 1
    (message,) = [line for line in output.splitlines() if " failed: " in line]
    assert message.startswith('study "pair", R=1.0, sto-3g, pbe, doubles failed: ')
    assert "Ag" in message
    assert (folder / message.partition("Log: ")[2]).is_file()
    assert "Traceback" not in output

    passed_on = dsma.load(folder / "results/pair/points/R=1.0/sto-3g/pbe/dressed.nc")
    assert (passed_on.status, passed_on.failed_stage, len(passed_on)) == ("failed", "doubles", 0)
    summary, before = (dsma.load(f / "results/pair/summary.nc") for f in (folder, baseline))
    xr.testing.assert_equal(summary["pair_energy"].sel(basis=["6-31g"]), before["pair_energy"])
    assert (folder / "results/figures/pair_pair.png").is_file()
    assert folder.call("run", "--cores", "1", "summaries")[0] == 1  # it is tried again


def test_python_and_the_workflow_may_lie_in_a_folder_with_spaces(baseline, tmp_path, monkeypatch):
    folder = baseline.copy(tmp_path / "mes données (2)", without=("results", ".snakemake"))
    (folder / "env").symlink_to(sys.prefix)
    monkeypatch.setattr(sys, "executable", str(folder / "env/bin/python"))
    folder.run(f"results/{TDDFT}", *NEW_PROCESSES)
    folder.run("summaries")
    baseline.assert_holds(folder)
