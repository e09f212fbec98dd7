"""Molecules that once ended in a traceback, or in a wrong spectrum, through `dsma spectrum`."""

import json

import pytest
from pytest import approx

from dsma.cli import main

CO = "C 0 0 0; O 0 0 1.128"
DIACETYLENE = "C 0 0 .69; C 0 0 -.69; C 0 0 1.9; C 0 0 -1.9; H 0 0 2.96; H 0 0 -2.96"


@pytest.fixture
def spectrum(tmp_path, capsys):
    def run(atoms, options):
        (path := tmp_path / "in.txt").write_text(atoms.replace("; ", "\n"))
        assert not main(["spectrum", str(path), "--json", "--method=adiabatic", *options.split()])
        return [state["energy_ev"] for state in json.loads(capsys.readouterr().out)["states"]]

    return run


def test_silver_chloride_with_all_its_electrons(spectrum):
    """The expected states are PySCF's, with exact integrals."""
    found = spectrum("Ag 0 0 0; Cl 0 0 2.28", "--basis 3-21g --states 5")
    assert found == approx([3.183, 3.183, 3.680, 5.249, 5.249], abs=0.003)


def test_a_k_edge_is_found_with_the_frozen_core(spectrum):
    options = "--basis 6-31g --xc pbe --up-to 285 --approximations"
    found = spectrum(CO, f"{options} all")
    assert max(found) > 265 and found == approx(spectrum(CO, f"{options} none"), abs=0.05)
