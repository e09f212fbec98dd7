import numpy as np
import pandas as pd

from dsma.storage.record import Record
from dsma.storage.table import write_table


def test_the_table_holds_each_value_once_and_no_formula(tmp_path):
    record = Record().add("R", "R", [1.0, 2.5], "angstrom", "bond")
    record.add("xc", "xc", ["pbe,pbe"], "1", "functional")
    record.add("energy", "xc R state", [[[-0.5, np.nan], [1 / 3, 2]]], "hartree", "energy")
    record.add("note", "R", ["=1+1", "Σ+"], "1", "text")
    write_table(record, ["xc", "R"], tmp_path / "t.csv")
    table = pd.read_csv(tmp_path / "t.csv")
    assert list(table) == ["xc", "R", "state", "quantity", "value", "units", "text"]
    energy = table[table.quantity == "energy"].set_index(["xc", "R", "state"]).value
    assert energy.round(9).to_dict() == {
        ("pbe,pbe", 1.0, 0): -0.5,
        ("pbe,pbe", 2.5, 0): 0.333333333,
        ("pbe,pbe", 2.5, 1): 2,
    }
    assert list(table.text.dropna()) == ["'=1+1", "Σ+"]
