import csv

import numpy as np
import pytest
from pair_summaries import bond, failing, spectra

from dsma.reports.convergence import write_convergence


def table(summary, folder, **wanted):
    write_convergence(summary, folder / "convergence.csv")
    with (folder / "convergence.csv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def test_steps_run_from_the_smallest_basis_to_the_largest(tmp_path):
    summary = bond(basis=["aug-cc-pvtz", "def2-svp", "aug-cc-pvdz"], R=[3.0])
    rows = table(summary, tmp_path, quantity="coupling", method="fci")
    steps = [(row["from_basis"], row["to_basis"]) for row in rows]
    assert steps == [("def2-svp", "aug-cc-pvdz"), ("aug-cc-pvdz", "aug-cc-pvtz")]
    assert [float(row["change"]) for row in rows] == pytest.approx([2.0 - 2.6, 0])
    assert (rows[0]["R"], rows[0]["units"]) == ("3", "e bohr")


def test_a_failed_point_keeps_its_row_with_no_change(tmp_path):
    summary = failing(bond(basis=["def2-svp", "aug-cc-pvdz"], R=[2, 3]), R=3, basis="aug-cc-pvdz")
    rows = table(summary, tmp_path, quantity="pair_energy", method="dsma0", state="upper")
    assert [(bool(row["from_value"]), bool(row["change"])) for row in rows] == [
        (True, True),
        (True, False),
    ]


def test_a_spectrums_states_are_paired_within_their_symmetry(tmp_path):
    rows = table(spectra(), tmp_path, quantity="energy", method="adiabatic")
    changes = {row["state"]: float(row["change"] or np.nan) for row in rows}
    expected = {"1 A1": -0.01, "1 B2": -0.15, "2 A1": np.nan, "1 Δ (A1)": np.nan}
    assert changes == pytest.approx(expected, nan_ok=True)


def test_text_is_never_a_formula(tmp_path):
    assert table(bond(xc=["=1+1"], R=[3.0]), tmp_path)[0]["xc"] == "'=1+1"
