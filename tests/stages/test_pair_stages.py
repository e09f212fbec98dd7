"""The paper's three systems through the pair stages, against laws and the reference tables."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from reference_tables import compare

from dsma.errors import MethodError
from dsma.stages.ground.fci import solve_exact
from dsma.stages.ground.geometry import make_geometry
from dsma.stages.ground.scf import solve_ground_state
from dsma.stages.model.doubles import search_model
from dsma.stages.model.ground import invert_density
from dsma.stages.model.ground import solve_exact as solve_model_exactly
from dsma.stages.model.tddft import solve_model
from dsma.stages.pair.couplings import couple_states
from dsma.stages.pair.doubles import search_molecule
from dsma.stages.pair.dressed import dress_pair
from dsma.stages.pair.screened import screen_pair
from dsma.stages.pair.summary import summarise_pair
from dsma.stages.pair.tddft import solve_molecule
from dsma.storage.datasets import to_dataset
from dsma.storage.record import Record
from dsma.systems import molecule
from dsma.units import ANGSTROM_PER_BOHR

DSMA = ["dsma0", "dsmas", "dsmaa"]
ALL = [*DSMA, "dspa0", "dspas", "dspaa"]
RESPONSE = {"integrals": "exact", "grid": 4, "density_cutoff": 1e-8}


def summarise(point, methods, **where):
    axes = {name: [value] for name, value in where.items()}
    points = {(0,) * len(axes): point}
    return to_dataset(summarise_pair(axes, points, methods=["adiabatic", *methods], reference=None))


def model(gamma):
    exact = solve_model_exactly(gamma=gamma)
    scf = invert_density(exact)
    tddft = solve_model(scf)
    doubles = search_model(scf, tddft, irrep="Ag", single=1, double=1)
    dressed = dress_pair(tddft, doubles, methods=ALL, frequencies="small")
    return {"fci": exact, "scf": scf, "tddft": tddft, "doubles": doubles, "dressed": dressed}


@cache
def start(symbols, length, basis, xc):
    coordinates = [[0, 0, n * length / ANGSTROM_PER_BOHR] for n in range(len(symbols))]
    geometry = make_geometry(symbols=list(symbols), coordinates=coordinates, charge=0)
    options = {"basis": basis, "cartesian": False, "symmetry": True}
    scf = solve_ground_state(geometry, **options, xc=xc, grid_level=4, integrals="exact")
    return scf, lambda irrep: solve_exact(geometry, **options, roots={irrep: 5}, frozen=0)


def pair(scf, irrep, single, methods, frequencies, double=1):
    tddft = solve_molecule(scf, response=RESPONSE)
    doubles = search_molecule(
        scf, tddft, integrals="exact", irrep=irrep, single=single, double=double
    )
    dressed = dress_pair(tddft, doubles, methods=methods, frequencies=frequencies)
    return {"scf": scf, "tddft": tddft, "doubles": doubles, "dressed": dressed}


def lithium_hydride(length):
    scf, exact = start(("Li", "H"), length, "def2-svp", "pbe0")
    point = pair(scf, "A1", 2, DSMA, "full")
    return point | {
        "couplings": couple_states(**point, response=RESPONSE, state=1),
        "fci": exact("A1"),
    }


@pytest.mark.parametrize("gamma", [0.0, 0.2, 0.5, 1.0])
def test_the_model_meets_the_reference(gamma):
    point = model(gamma)
    assert compare("model", summarise(point, ALL, gamma=gamma)) == 8
    assert point["doubles"]["single_name"] == "HOMO → LUMO+1"
    assert point["doubles"]["partner_name"] == "HOMO² → LUMO²"


def test_the_harmonic_model_separates_its_centre_of_mass():
    point = model(0.0)
    energies = point["fci"]["total_energy"]
    assert energies[[1, 3]] - energies[0] == approx([1, 2], abs=1e-7)


@pytest.mark.parametrize("gamma", [0.0, 0.73, 3.0])
def test_the_models_kohn_sham_system_has_the_exact_density_and_keeps_the_sum_rule(gamma):
    point = model(gamma)
    assert 2 * point["scf"]["orbital_values"][:, 0] ** 2 == approx(
        point["fci"]["density"], abs=1e-9
    )
    # Thomas–Reiche–Kuhn: two electrons, in one of the three directions that f averages over.
    assert point["tddft"]["oscillator_strength"].sum() == approx(2 / 3, abs=1e-6)


def test_beryllium_meets_the_reference():
    scf, _ = start(("Be",), 0, "aug-cc-pvtz", "pbe")
    assert (
        compare("be", summarise(pair(scf, "B1g", 1, ALL, "small"), ALL, basis="aug-cc-pvtz")) == 7
    )


def test_every_component_of_berylliums_d_state_gives_the_same_pair():
    scf, exact = start(("Be",), 0, "aug-cc-pvdz", "pbe")
    results = []
    for irrep, single in (("B1g", 1), ("B2g", 1), ("B3g", 1), ("Ag", 2), ("Ag", 3)):
        point = pair(scf, irrep, single, ALL, "small")
        assert point["doubles"]["term"] == "D"
        results.append([point["dressed"]["energy"], point["dressed"]["g2"]])
    np.testing.assert_allclose(results, [results[0]] * 5, atol=1e-6)

    # QUEST puts 2p² ¹D at 7.151 eV in triple zeta; the next ¹D is 3 eV higher.
    point = pair(scf, "B1g", 1, ALL, "small") | {"fci": exact("B1g")}
    summary = summarise(point, ALL, basis="aug-cc-pvdz").squeeze()
    assert summary.pair_energy.sel(method_name="exact")[0] == approx(7.151 / 27.2114, abs=0.03)


@pytest.mark.parametrize(("length", "rows"), [(2.0, 9), (3.4, 10)])
def test_lithium_hydride_meets_the_reference(length, rows):
    summary = summarise(lithium_hydride(length), DSMA, basis="def2-svp", R=length)
    assert summary.status.item() == "ok"
    assert compare("lih", summary) == rows
    assert summary.partner_name.item() == "HOMO² → LUMO²"
    strengths = summary.pair_oscillator_strength.squeeze().sum("branch")
    assert strengths.sel(method_name=DSMA).values == approx(
        float(strengths.sel(method_name="adiabatic"))
    )


def test_no_result_depends_on_the_signs_of_the_orbitals(monkeypatch):
    def numbers():
        point = lithium_hydride(3.4)
        point["screened"] = screen_pair(
            point["scf"], point["doubles"], response=RESPONSE, state=1, method="screened"
        )
        summary = summarise(point, [*DSMA, "screened"], R=3.4)
        values = [v.values.ravel() for v in summary.data_vars.values() if v.dtype.kind == "f"]
        return np.concatenate(values), point["doubles"]["hqd"]

    expected, coupling = numbers()
    flips = np.where(np.isin(np.arange(14), [1, 3, 6, 9]), -1, 1)
    canonical = molecule.canonical_orbitals
    monkeypatch.setattr(molecule, "canonical_orbitals", lambda *args: canonical(*args) * flips)
    found, flipped = numbers()
    assert flipped == approx(-coupling)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_the_pole_is_flagged_where_adiabatic_response_diverges():
    near, far = (lithium_hydride(length)["couplings"] for length in (2.6, 2.0))
    assert near["near_pole"]
    assert not far["near_pole"]
    size = np.linalg.norm
    excess = [size(point["adiabatic"] - point["pseudowavefunction"]) for point in (near, far)]
    assert excess[0] > 10 * excess[1]


@pytest.mark.parametrize(
    ("system", "irrep", "single", "message"),
    [
        ((("H", "H"), 0.74, "sto-3g", "hf"), "B1u", 1, "no double of that symmetry"),
        ((("H", "H"), 0.74, "sto-3g", "hf"), "B1u", 2, "no single of that symmetry"),
        ((("H", "H"), 0.74, "sto-3g", "hf"), "B1uu", 1, 'Did you mean "B1u"'),
        ((("N", "N"), 1.1, "sto-3g", "pbe"), "B1u", 1, "degenerate single"),
        ((("C", "C"), 1.25, "sto-3g", "hf"), "Ag", 1, "unstable ground state"),
    ],
)
def test_the_methods_own_limits_are_named(system, irrep, single, message):
    with pytest.raises(MethodError, match=message):
        pair(start(*system)[0], irrep, single, DSMA, "small")


def test_a_failed_stage_is_named_in_the_summary_and_costs_nothing_else():
    point = model(0.5)
    point["fci"] = Record(attrs={"status": "failed", "failed_stage": "fci", "message": "no room"})
    summary = summarise(point, ALL, gamma=0.5).squeeze()
    assert summary.status == "fci: no room"
    assert summary.pair_energy.sel(method_name="exact").isnull().all()
    assert summary.pair_energy.sel(method_name="dsma0").notnull().all()


def test_a_single_goes_with_a_state_of_its_own_term():
    """Here Δ states come earlier among the adiabatic states than among the singles."""
    scf, _ = start(("Li", "H"), 2.6, "aug-cc-pvdz", "pbe0")
    tddft = solve_molecule(scf, response=RESPONSE)
    rows = np.flatnonzero(tddft["irrep"] == "A1")[:12]
    assert tddft["place"][rows].tolist() != list(range(1, 13))
    # A δ orbital of A1 has a degenerate twin in A2, and a σ orbital has none.
    twins = scf["orbital_energy"][scf["orbital_irrep"] == "A2"]
    delta = np.abs(scf["orbital_energy"][tddft["particle"][rows], None] - twins).min(axis=1) < 1e-5
    assert delta.any()
    assert tddft["term"][rows].tolist() == np.where(delta, "Δ", "Σ+").tolist()
