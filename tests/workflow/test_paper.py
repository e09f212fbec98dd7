"""The default configuration through the real workflow, at the reference tables' points."""

import pytest
import yaml
from reference_tables import compare
from workflow_folder import ROOT, Folder

import dsma

pytestmark = pytest.mark.slow

SCANS = {
    "model": {"gamma": [0.0, 0.2, 0.5, 1.0]},
    "be": None,
    "lih": {"R": [2.0, 2.4, 2.6, 3.0, 3.4]},
    "lih-triple-zeta": {"R": [2.6]},
}


def test_the_papers_studies_meet_every_reference_value_and_give_its_figures(tmp_path):
    studies = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["studies"]
    studies = {study["name"]: study for study in studies if study["name"] in SCANS}
    for name, scan in SCANS.items():
        studies[name] |= {"scan": scan} if scan else {}
    studies["lih"]["basis"].remove("aug-cc-pvdpdz")
    config = {"studies": list(studies.values()), "figures": {"dpi": 50}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    folder = Folder(tmp_path)
    folder.run()

    summaries = {name: dsma.load(folder / f"results/{name}/summary.nc") for name in SCANS}
    rows = [compare(name.partition("-")[0], summary) for name, summary in summaries.items()]
    assert rows == [32, 8, 75, 1]
    for figure in ("fig1", "fig2", "fig3", "figS1", "figS2", "figS3", "figS4"):
        assert (folder / f"results/figures/{figure}.pdf").read_bytes().startswith(b"%PDF")
    assert "holds" in (folder / "results/claims.md").read_text(encoding="utf-8")


def test_fci_finds_a_pair_among_crowded_terms_or_the_run_says_that_it_did_not(tmp_path):
    study = "  - {name: ion, geometry: B 0 0 0, charge: 1, xc: pbe, grid_level: 1, fci: true,\n"
    folder = Folder(tmp_path, study + "     pair: {irrep: Ag, single: 2, fci_roots: 3}}\n")
    status, output = folder.call("run", "--cores", "1")
    assert status == 1
    assert "of term D is not among the 2 found; raise `pair.fci_roots`" in output

    folder.edit(", fci_roots: 3", "")
    folder.run()
    summary = dsma.load(folder / "results/ion/summary.nc").squeeze()
    assert (summary.status, summary.term) == ("ok", "D")
    assert summary.pair_energy.sel(method_name="exact").notnull().all()
