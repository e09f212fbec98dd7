"""A change reruns every job whose result it can alter, and no other.

Each test starts from a copy of one finished run, and ends by comparing its results, byte for
byte, with those of a run from nothing.
"""

import os
import shutil
from pathlib import Path

import pyscf
import pytest
from workflow_folder import PAIR, PAIR_END, SPECTRUM, Folder, pair_jobs

import dsma

pytestmark = pytest.mark.slow

SPECTRUM_POINT = {
    f"spectre é/points/fixed/6-31g/hf/{stage}.nc"
    for stage in ("scf", "tddft", "doubles", "dressed")
}
SPECTRUM_END = {"spectre é/summary.nc", "figures/spectre é_spectrum.pdf"}
FIGURES = {"figures/pair_pair.pdf", "figures/spectre é_spectrum.pdf"}


def both(stages, **names):
    return pair_jobs(1.0, stages, **names) | pair_jobs(2.0, stages, **names)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("baseline"), PAIR + SPECTRUM).with_own_code()
    folder.run()
    return folder


@pytest.fixture
def folder(baseline, tmp_path):
    return baseline.copy(tmp_path / "changed")


def assert_equals_a_run_from_nothing(folder, *targets):
    fresh = folder.copy(folder.path.with_name("fresh"), without=("results", "logs", ".snakemake"))
    fresh.run(*(f"results/{target}" for target in targets))
    folder.assert_holds(fresh)


def test_what_changes_no_meaning_reruns_nothing(folder, baseline):
    folder.edit(
        "    basis: [6-31g]\n    xc: [pbe]\n", "    xc: PBE  # a comment\n    basis: 6-31G\n"
    )
    folder.edit("[1.0, 2.0]", "[2.00, 1]")
    folder.edit("{irrep: Ag, single: 1}", "{single: 1, irrep: Ag}")
    folder.edit("hydrogen", "another title", "h2.xyz")
    folder.edit(
        '"""Store the', '# a comment\n    """Keep the', "code/src/dsma/stages/ground/geometry.py"
    )
    folder.edit("import re\n", "import re\nimport os\n", "code/src/dsma/workflow/point.py")
    for path in [*(folder / "code").glob("workflow/scripts/*/*.py"), *folder.path.rglob("scf.nc")]:
        os.utime(path)
    assert folder.run(program="snakemake") == set()
    assert folder.results() == baseline.results()
    assert folder.call("verify")[0] == 0


def test_a_new_bond_length_and_basis_run_the_new_points(folder):
    folder.edit("[1.0, 2.0]", "[1.0, 1.5]")
    folder.edit("[6-31g]", "[6-31g, 3-21g]")
    new = pair_jobs(1.5) | pair_jobs(1.5, basis="3-21g")
    new |= pair_jobs(1.0, "scf fci tddft doubles dressed", basis="3-21g")
    comparisons = {"figures/pair_convergence.pdf", "pair/convergence.csv"}
    assert folder.run() == new | PAIR_END | comparisons
    assert_equals_a_run_from_nothing(folder, *PAIR_END, *comparisons)

    folder.edit("[6-31g, 3-21g]", "[6-31g]")
    assert folder.run() == PAIR_END
    assert not [name for name in folder.results() if "convergence" in name]  # they held 3-21g
    assert folder.call("verify")[0] == 0


def test_a_removed_point_leaves_the_summary_and_the_figures(folder):
    folder.edit("[1.0, 2.0]", "[1.0]")
    assert folder.run() == PAIR_END
    assert list(dsma.load(folder / "results/pair/summary.nc")["R"]) == [1.0]
    assert_equals_a_run_from_nothing(folder, *PAIR_END)


def test_another_functional_reruns_scf_onward_and_never_fci(folder):
    folder.edit("[pbe]", "[hf]")
    assert folder.run() == both("scf tddft doubles dressed", xc="hf") | PAIR_END
    assert_equals_a_run_from_nothing(folder, *PAIR_END)


def test_other_methods_rerun_the_dressing_onward(folder):
    folder.edit("[dsma0]", "[dsma0, dspaa]")
    before = folder.results()
    assert folder.run("--dry-run") == set()
    assert folder.results() == before
    assert folder.run(program="snakemake") == both("dressed") | PAIR_END
    assert_equals_a_run_from_nothing(folder, *PAIR_END)


def test_a_figure_setting_and_plotting_code_rerun_figures_only(folder):
    folder.edit("dpi: 50", "dpi: 50\n  broadening_ev: 1")
    assert folder.run() == {"figures/spectre é_spectrum.pdf"}
    folder.edit("dpi: 50", "dpi: 60")
    assert folder.run() == FIGURES
    with (folder / "code/src/dsma/plots/render.py").open("a") as file:
        file.write("\nEDITED = True\n")
    assert folder.run() == FIGURES
    assert_equals_a_run_from_nothing(folder)


def test_a_geometry_files_content_reruns_that_study(folder):
    written = (folder / "h2.xyz").stat()
    folder.edit("0.74", "0.80", "h2.xyz")
    os.utime(folder / "h2.xyz", ns=(written.st_atime_ns, written.st_mtime_ns))
    status, findings = folder.call("verify")
    assert status == 1
    assert "fixed/geometry.nc: stale: its settings have changed" in findings
    assert "results/pair" not in findings
    geometry = {"spectre é/points/fixed/geometry.nc"}
    assert folder.run() == geometry | SPECTRUM_POINT | SPECTRUM_END
    assert_equals_a_run_from_nothing(folder, *SPECTRUM_END)


def test_library_code_reruns_the_stages_that_import_it(folder):
    with (folder / "code/src/dsma/exact/search.py").open("a") as file:  # imported only indirectly
        file.write("\nEDITED = True\n")
    assert "fci.nc: stale: its code has changed" in folder.call("verify")[1]
    assert folder.run() == both("fci") | PAIR_END
    assert_equals_a_run_from_nothing(folder, *PAIR_END)


def test_another_pyscf_reruns_the_stages_that_use_it(folder):
    installed, other = Path(pyscf.__file__).parent, folder / "code/src/pyscf"
    other.mkdir()
    for path in installed.iterdir():
        if path.name not in ("__init__.py", "__pycache__"):
            (other / path.name).symlink_to(path)
    text = (installed / "__init__.py").read_text()
    (other / "__init__.py").write_text(f"{text}\n__version__ = '{pyscf.__version__}.post9'\n")
    points = both("scf fci tddft doubles dressed") | SPECTRUM_POINT
    assert folder.run() == points | PAIR_END | SPECTRUM_END

    # The geometry stage does not use PySCF, so its files go on naming the version of their day.
    fresh = folder.copy(folder.path.with_name("fresh"), without=("results", "logs", ".snakemake"))
    fresh.run("results/pair/summary.csv")
    assert folder.results()["pair/summary.csv"] == fresh.results()["pair/summary.csv"]
    assert dsma.load(folder / "results/pair/summary.nc").pyscf_version.endswith(".post9")


def test_a_setting_is_noticed_after_snakemakes_own_records_are_deleted(folder):
    shutil.rmtree(folder / ".snakemake")
    folder.edit("grid_level: 0", "grid_level: 0\n    density_cutoff: 1e-3")
    assert folder.run(program="snakemake") == both("tddft doubles dressed") | PAIR_END
    assert_equals_a_run_from_nothing(folder, *PAIR_END)


def test_a_forced_job_reruns_what_follows_it_and_a_target_only_what_it_needs(folder, baseline):
    (fci,) = pair_jobs(1.0, "fci")
    assert folder.run("--forcerun", f"results/{fci}") == {fci} | PAIR_END
    assert folder.results() == baseline.results()
    folder.edit("[dsma0]", "[dsmas]")
    (dressed,) = pair_jobs(1.0, "dressed")
    assert folder.run(f"results/{dressed}") == {dressed}
