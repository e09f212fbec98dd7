"""Files of an earlier day keep opening. make_stored_files.py shows how they were made."""

import json
from pathlib import Path

import pytest

import dsma
from dsma.cli import main
from dsma.storage.files import file_hash

POINT_STAGES = ("geometry", "scf", "fci", "tddft", "doubles", "dressed", "couplings", "screened")
STORED = Path(__file__).parent / "format1"
FILES = sorted(STORED.glob("*.nc"))


def test_there_is_a_file_of_each_stage():
    assert {dsma.load(path).stage for path in FILES} >= {*POINT_STAGES, "summary"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_file_opens_and_explains_itself(path, capsys):
    dataset = dsma.load(path)
    assert dataset.dsma_format_version == 1
    assert dataset.variables or dataset.status == "failed"
    assert all(v.attrs["units"] and v.attrs["long_name"] for v in dataset.variables.values())
    assert main(["show", str(path)]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in dataset.variables)
    assert f"pyscf {dataset.pyscf_version}" in shown


def test_the_numbers_still_mean_what_they_meant():
    model = dsma.load(STORED / "model_summary.nc").sel(gamma=0)
    # The centre of mass of a harmonic well separates, so its second excitation lies at exactly 2.
    assert model.pair_energy.sel(method_name="exact", branch="upper") == pytest.approx(2, abs=1e-5)
    pair = dsma.load(STORED / "pair_summary.nc").sel(basis="sto-3g", xc="pbe0", R=2.6)
    assert pair.pair_g2.sel(method_name="dsma0").sum() == pytest.approx(1)
    assert (pair["status"], pair.R.units) == ("ok", "angstrom")
    assert dsma.load(STORED / "failed_summary.nc")["status"].item().startswith("doubles: ")


def test_a_summarys_lineage_names_the_very_files_that_it_came_from():
    steps = json.loads(dsma.load(STORED / "pair_summary.nc")["provenance"].item())
    assert {step["stage"]: step["sha256"] for step in steps} == {
        stage: file_hash(STORED / f"pair_{stage}.nc") for stage in POINT_STAGES
    }
    assert steps[0]["settings"]["symbols"] == ["Li", "H"]
