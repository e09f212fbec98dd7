"""A study's absorption and solvents: equal to the class's, and rerun only where they changed."""

import pytest
import xarray as xr
from pyscf import dft, gto
from pytest import approx
from workflow_folder import Folder

import dsma

pytestmark = pytest.mark.slow

STUDY = """\
  - name: lih
    geometry: "Li 0 0 0; H 0 0 {R}"
    scan: {R: [1.6, 1.8]}
    basis: 6-31g
    methods: [screened-tda]
    solvent: water
    up_to_ev: 13
    from_states: 1
    density_cutoff: 1e-5
"""


def test_a_new_solvent_or_absorbing_state_runs_only_its_own_jobs(tmp_path):
    folder = Folder(tmp_path, STUDY)
    folder.run()
    folder.edit("solvent: water", "solvent: [water, vacuum]")
    points = {name for name in folder.run() if "/points/" in name}
    assert len(points) == 2 * 5 and not any("water" in name for name in points)
    folder.edit("from_states: 1", "from_states: [1, 2]")
    points = {name for name in folder.run() if "/points/" in name}
    assert len(points) == 4 and all(name.endswith("absorption.nc") for name in points)
    assert (folder / "results/figures/lih_absorption.png").exists()

    summary = xr.load_dataset(folder / "results/lih/summary.nc").sel(
        R=1.6, basis="6-31g", xc="pbe0"
    )
    mf = dft.RKS(gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="6-31g", verbose=0), xc="pbe0")
    for solvent, ground in (("vacuum", mf.run()), ("water", mf.PCM().run())):
        for method in ("adiabatic", "screened-tda"):
            td = dsma.DressedTDDFT(ground, method=method, up_to=13, density_cutoff=1e-5).run()
            stored = summary.sel(solvent=solvent, method_name=method, from_state=1)
            stored = stored.isel(state=stored.energy.notnull())
            assert stored.energy.values == approx(td.e, abs=2e-4)
            assert stored.absorption_strength.values == approx(td.oscillator_strength(1), abs=2e-3)


def test_a_pair_takes_solvents_too(tmp_path):
    study = STUDY.partition("    up_to_ev")[0].replace("water", "[water, gas]")
    study = study.replace("[1.6, 1.8]", "[1.6]").replace("6-31g", "[sto-3g, 6-31g]")
    folder = Folder(tmp_path, study + "    pair: {irrep: A1, single: 2}\n    grid_level: 1\n")
    folder.run()
    lower = xr.load_dataset(folder / "results/lih/summary.nc").pair_energy.sel(branch="lower")
    assert (abs(lower.sel(solvent="water") - lower.sel(solvent="vacuum")) > 1e-3).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fci: true", "no FCI in a solvent"),
        ("states: 4", "stands in the place"),
        ("xc: r2scan", "third"),
        ("approximations: [fast]", 'approximation "fast" is unknown'),
        ("memory_mb: 1", "Raise the budget"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_job(tmp_path, line, message):
    status, output = Folder(tmp_path, f"{STUDY}    {line}\n").call("run")
    assert status and message in output and not (tmp_path / "results").exists()


def test_too_many_states_below_an_energy_are_refused_before_any_job(tmp_path):
    study = "  - {name: a, geometry: 'N 0 0 0; N 0 0 1.1', basis: cc-pvtz, up_to_ev: 200}\n"
    status, output = Folder(tmp_path, study).call("run")
    assert status and "past the limit of 2,000" in output and not (tmp_path / "results").exists()
