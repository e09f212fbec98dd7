"""A scan variable keeps its name, whatever else a summary holds."""

import csv
import json

import pytest
from workflow_folder import Folder

import dsma
from dsma.cli.main import main
from dsma.config import models
from dsma.config.load import load_project
from dsma.reports.summaries import scans_marked
from dsma.storage.datasets import to_dataset
from dsma.storage.record import Record
from dsma.storage.scan_names import as_stored, marked

# What release ed40899 refused.
REFUSED = {"basis", "xc", "method", "method_name", "branch", "state", "curve", "xyz", "stage"}
REFUSED |= {"energy", "coupling", "irrep", "term", "status", "message", "provenance", "parent"}
REFUSED |= {"configurations", "point_group", "nu_q", "nu_d"}


def study(name, **keys):
    geometry = f"H 0 0 0\nH 0 0 {{{name}}}"
    return {"name": name, "geometry": geometry, "scan": {name: [0.7, 1.0]}, "xc": "hf", **keys}


def test_no_key_or_likely_dimension_is_taken_from_a_study_that_does_not_use_it():
    names = {
        *models.Study.model_fields,
        "from_state",
        "mode",
        "step",
        "time",
        "relax",
        "temperature",
    }
    studies = [study(name, basis="sto-3g", pair={}) for name in sorted(names - REFUSED)]
    studies = [keys | {"name": f"s{n}"} for n, keys in enumerate(studies)]
    scanned = {
        name for s in load_project(overrides={"studies": studies}).studies for name in s.scan
    }
    assert scanned == names - REFUSED


@pytest.mark.parametrize(
    ("name", "keys"), [("solvent", {"solvent": "water"}), ("from_state", {"from_states": 1})]
)
def test_a_study_that_has_that_axis_too_is_refused(name, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text(json.dumps({"studies": [study(name, **keys)]}))
    with pytest.raises(SystemExit, match=f'"{name}" is already an axis of this study'):
        main(["run"])


def test_our_names_give_way_in_a_file_and_come_back_for_a_figure():
    record = Record().add(marked("time"), marked("time"), [1.0, 2.0], "angstrom", "theirs")
    record.add(marked("time_"), marked("time_"), [3.0], "angstrom", "theirs too")
    record.add("status", "scan:time scan:time_", [["ok"], ["ok"]], "1", "status")
    record.add("time", "time", [0.0, 5.0, 10.0], "fs", "ours")
    stored = to_dataset(as_stored(record))
    assert dict(stored.sizes) == {"time": 2, "time_": 1, "time__": 3}
    assert scans_marked(stored).identical(to_dataset(record))


@pytest.mark.slow
def test_such_studies_run_to_their_tables_and_figures(tmp_path):
    # `warnings` is a variable of every spectrum, and `energy_ev` a column of its table.
    names = ["solvent", "from_state", "warnings", "energy_ev"]
    geometry = "H 0 0 0\nH 0 0 {solvent}\nHe {from_state} {warnings} {energy_ev}"
    scan = dict.fromkeys(names, 2) | {"solvent": [0.7, 1.0]}
    keys = study("solvent", basis="sto-3g", states=1) | {"geometry": geometry, "scan": scan}
    folder = Folder(tmp_path, f"  - {json.dumps(keys)}\n")
    assert {"figures/solvent_curves.pdf", "figures/solvent_spectrum.pdf"} < folder.run()
    summary = dsma.load(folder / "results/solvent/summary.nc").squeeze(["basis", "xc"])
    assert summary.status.dims == tuple(sorted(names))
    assert (summary.solvent.units, summary.warnings_.dtype.kind) == ("angstrom", "U")
    assert (summary.curve == 1).all()
    with (folder / "results/solvent/summary.csv").open() as file:
        row = next(csv.DictReader(file))
    assert [row[name] for name in names] == ["0.7", "2", "2", "2"]
    assert float(row["energy_ev_"]) == pytest.approx(27.2114 * float(row["energy"]), rel=1e-5)
