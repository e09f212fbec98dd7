import numpy as np
import pytest
from pyscf import fci, gto, scf
from scipy.spatial.transform import Rotation
from spectrum_points import failed, hydrogen, point, summary_of

WATER = np.array([[0, 0, 0.22], [0, 1.43, -0.89], [0, -1.43, -0.89]])


def curves(points, method="screened"):
    return summary_of(points).curve.sel(method_name=method).values[0, 0].tolist()


def test_a_point_without_a_scan_keeps_every_variable_of_its_states():
    stages = hydrogen(1.4)
    summary = summary_of({(): stages})
    assert summary.energy.dims == ("basis", "xc", "method_name", "state")
    assert "curve" not in summary and "singles" not in summary
    screened = summary.sel(method_name="screened").squeeze()
    for name in ("energy", "oscillator_strength", "singles_weight", "irrep", "configurations"):
        assert screened[name].values.tolist() == stages["dressed"][name][0].tolist()
    # Four orbitals give H₂ three singles, so adiabatic TDDFT has one state fewer.
    adiabatic = summary.energy.sel(method_name="adiabatic").values.ravel()
    np.testing.assert_array_equal(adiabatic, [*stages["tddft"]["energy"], np.nan])
    assert screened.basis_size == 4
    assert screened.ground_energy == stages["scf"]["total_energy"]


def test_exact_states_are_those_of_pyscf():
    mf = scf.RHF(gto.M(atom="H 0 0 0; H 0 0 1.4", unit="bohr", basis="6-31g", verbose=0)).run()
    energies = fci.FCI(mf, singlet=True).kernel(nroots=5)[0]
    exact = summary_of({(): hydrogen(1.4, fci=True)}).sel(method_name="exact").squeeze()
    np.testing.assert_allclose(exact.energy, energies[1:] - energies[0], atol=1e-7)
    assert exact.ground_energy == pytest.approx(energies[0])
    # Only ungerade states absorb.
    assert ((exact.oscillator_strength > 1e-6) == (exact.irrep == "B1u")).all()


@pytest.mark.parametrize("method", ["screened", "exact"])
def test_curves_keep_their_symmetry_where_states_cross(method):
    scan = summary_of([hydrogen(r, fci=True) for r in (1.2, 1.5, 1.8, 2.2, 2.7, 3.3)])
    scan = scan.sel(method_name=method)
    assert len({tuple(row) for row in scan.irrep.values[0, 0]}) > 1  # they do cross
    pairs = set(zip(scan.curve.values.ravel(), scan.irrep.values.ravel(), strict=True))
    assert len(pairs) == len(np.unique(scan.curve)) <= 5


def test_a_double_is_followed_through_a_single_without_help_from_symmetry():
    distances = (1.0, 1.2, 1.7, 2.2, 2.7, 3.3)
    with_symmetry = curves([hydrogen(r) for r in distances])
    assert with_symmetry[0] != with_symmetry[-1]
    assert curves([hydrogen(r, symmetry=False) for r in distances]) == with_symmetry


def test_a_failed_point_keeps_its_earlier_stages_and_breaks_no_curve():
    points = [hydrogen(r) for r in (2.2, 2.7, 3.3)]
    whole = curves(points)
    points[1] = failed(points[1], "dressed")
    summary = summary_of(points).squeeze()
    assert summary.status.values.tolist() == ["ok", "dressed: it cost $5 and $^6", "ok"]
    assert summary.energy.sel(frame=1).count("state").values.tolist() == [3, 0]
    assert curves(points) == [whole[0], [0] * 4, whole[2]]


def test_a_study_in_which_everything_failed_still_has_its_variables():
    summary = summary_of([failed(hydrogen(1.4), "scf")] * 2)
    assert (summary.status != "ok").all()
    assert summary.energy.isnull().all() and not summary.curve.any()


def test_curves_survive_turned_frames_and_a_change_of_point_group():
    bent = WATER + np.array([[0, 0, 0], [0, 0.03, 0], [0, 0, 0]])
    turns = Rotation.from_euler("xyz", [[0, 0, 0], [0, 0, 90], [70, 140, 20]], degrees=True)
    frames = [
        turn.apply(atoms) + 3 for turn, atoms in zip(turns, (WATER, WATER, bent), strict=True)
    ]
    points = [point("O H H", atoms, "sto-3g") for atoms in frames]
    assert summary_of(points).point_group.values.ravel().tolist() == ["C2v", "C2v", "Cs"]
    assert curves(points) == curves(points, "adiabatic") == [[1, 2, 3, 4]] * 3


def test_other_atoms_start_new_curves():
    helium = point("He", [[0, 0, 0]])
    assert curves([hydrogen(1.4), helium, hydrogen(1.4)]) == [
        [1, 2, 3, 4],
        [5, 6, 0, 0],
        [1, 2, 3, 4],
    ]


def test_a_grid_of_two_variables_has_one_set_of_curves():
    distances = (1.2, 1.7, 2.2)
    points = {(i, j): hydrogen(r) for i, r in enumerate(distances) for j in range(2)}
    found = summary_of(points, R=distances, other=[0, 1]).curve.sel(method_name="screened")
    for j in range(2):
        assert found.values[0, 0, :, j].tolist() == curves([hydrogen(r) for r in distances])
