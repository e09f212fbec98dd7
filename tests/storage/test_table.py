import csv

import numpy as np

from dsma.storage.record import Record
from dsma.storage.table import write_table

NAN = np.nan


def test_the_table_has_a_row_for_each_state_and_for_each_failure_and_no_formula(tmp_path):
    record = Record().add("R", "R", [1.0, 2.5], "angstrom", "bond")
    record.add("status", "R", ["ok", "=1+1, Σ"], "1", "status")
    record.add("method_name", "method_name", ["a", "b"], "1", "method")
    record.add("branch", "branch", ["lower", "upper"], "1", "branch")
    record.add("coupling_method", "coupling_method", ["c", "b"], "1", "method")
    energies = [[[-1, NAN], [1, 2]], [[NAN, NAN], [NAN, NAN]]]
    record.add("e", "R method_name branch", energies, "hartree", "energy")
    dipoles = [[[1.0, 2, 3], [4, 5, 6]], [[NAN] * 3] * 2]
    record.add("mu", "R coupling_method xyz", dipoles, "e bohr", "dipole")
    record.add("known", "branch", [0.25, 0.75], "1", "reference")
    write_table(record, ["R"], tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        assert [" | ".join(row) for row in csv.reader(file)] == [
            "R | method_name | branch | e | e_ev | mu_x | mu_y | mu_z | status | known",
            "1 | a | lower | -1 | -27.21138602 |  |  |  | ok | 0.25",
            "1 | b | lower | 1 | 27.21138602 | 4 | 5 | 6 | ok | 0.25",
            "1 | b | upper | 2 | 54.42277204 | 4 | 5 | 6 | ok | 0.75",
            "1 | c |  |  |  | 1 | 2 | 3 | ok | ",
            "2.5 |  |  |  |  |  |  |  | '=1+1, Σ | ",
        ]
