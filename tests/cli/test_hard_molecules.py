"""Molecules that once ended in a traceback, or in a wrong spectrum, through `dsma spectrum`."""

import json

import pytest
from pytest import approx

from dsma.cli import main

CO = "C 0 0 0; O 0 0 1.128"
DIACETYLENE = "C 0 0 .69; C 0 0 -.69; C 0 0 1.9; C 0 0 -1.9; H 0 0 2.96; H 0 0 -2.96"
FURAN = "O 1.17389812 0 0; " + "; ".join(
    f"{symbol} {x} {sign * y} 0"
    for symbol, x, y in [
        ("C", 0.36275447, 1.11644345),
        ("H", 0.69649282, 2.14358449),
        ("C", -0.94970353, 0.69),
        ("H", -1.82344188, 1.32480807),
    ]
    for sign in (1, -1)
)
_QUARTER = [("C", 0, 1.403), ("C", 1.222, 0.72), ("C", 2.474, 1.403), ("C", 3.646, 0.712)]
_QUARTER += [("H", 0, 2.49), ("H", 2.474, 2.49), ("H", 4.591, 1.25)]
ANTHRACENE = "; ".join(
    f"{symbol} {a} {b} 0" for symbol, x, y in _QUARTER for a in sorted({x, -x}) for b in (y, -y)
)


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


@pytest.mark.slow
def test_the_carbon_k_edge_in_a_basis_that_freezes_the_core_by_default(spectrum):
    """With no approximation, C 1s → π* lies at 270.44 eV, and two states within 0.1 meV of 285."""
    found = spectrum(CO, "--basis aug-cc-pvqz --xc pbe --up-to 285")
    assert sum(energy < 284.98 for energy in found) == 665
    assert found.count(approx(270.44, abs=0.005)) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("atoms", "options", "expected"),
    [
        (DIACETYLENE, "--basis d-aug-cc-pvdz", 4.793),
        (ANTHRACENE, "--basis 6-31+g*", 3.363),
        (FURAN, "--basis d-aug-cc-pvdz", 5.559),
    ],
    ids=["diacetylene", "anthracene", "furan"],
)
def test_a_nearly_dependent_basis(spectrum, atoms, options, expected):
    """The expected states are those on PySCF's plain SCF."""
    assert spectrum(atoms, f"{options} --states 1") == approx([expected], abs=0.002)
