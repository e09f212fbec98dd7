import numpy as np
import pytest
from pair_summaries import bond, failing

from dsma.reports.summaries import crossings, curves, failed, values


def test_a_line_is_crossed_where_it_is_zero_even_across_a_gap():
    x = np.linspace(0, 1, 6)
    assert crossings(x, np.where(x == x[2], np.nan, x - 0.35)) == pytest.approx([0.35])
    assert crossings(x, x + 1) == []


def test_studies_of_one_system_share_a_curve():
    coarse = failing(bond(basis=["def2-svp"], R=[3.0, 2.0, 2.5, 3.5]), R=[2.5, 3.5])
    fine = bond(basis=["def2-svp"], R=[2.5, 2.7], fci=False, methods=["dsma0"])
    (merged,) = curves([coarse, fine])
    assert merged["scan:R"].values.tolist() == [2.0, 2.5, 2.7, 3.0, 3.5]
    assert merged["scan:R"].attrs["units"] == "angstrom"
    assert failed(merged).tolist() == [False, False, False, False, True]
    exact = values(merged, "coupling", coupling_method="fci")
    assert exact == pytest.approx([1.3, np.nan, np.nan, 2.6, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "other", [{"symbols": ["Na", "H"]}, {"xc": ["pbe"]}, {"basis": ["sto-3g"]}]
)
def test_other_systems_and_levels_stay_apart(other):
    settings = {"basis": ["def2-svp"], "R": [2.0, 3.0]}
    assert len(curves([bond(**settings), bond(**settings | other)])) == 2
