"""The laws that every dressed spectrum obeys, and what the class promises its users."""

import copy
from functools import cache

import numpy as np
import pytest
from pyscf import dft, gto, scf
from pytest import approx
from scipy.spatial.transform import Rotation
from small_molecules import BERYLLIUM, NITROGEN, NITROXYL, WATER, converge, ground_state

import dsma
from dsma.units import EV_PER_HARTREE

DRESSED = ["dsma0", "dsmas", "dsmaa", "screened", "screened-tda"]
MEV = 1e-3 / EV_PER_HARTREE


def spectrum(mf, method, nstates=6, **options):
    return dsma.DressedTDDFT(mf, nstates, method, **options).run()


@cache
def shuffled_nitroxyl():
    rng, mol = np.random.default_rng(5), ground_state(NITROXYL).mol
    moved = Rotation.random(rng=rng).apply(mol.atom_coords(unit="angstrom")) + rng.normal(size=3)
    return converge([(mol.atom_symbol(n), moved[n]) for n in (2, 0, 1)])


def test_nitroxyl_has_a_double_that_adiabatic_tddft_lacks():
    """QUEST puts this state at 4.33 eV, with 0.3% of single excitations."""
    mf = ground_state(NITROXYL, "cc-pvdz", fitted=True)
    td = dsma.DressedTDDFT(mf).run()
    assert td.irreps[:2] == ['A"', "A'"]
    assert td.e[1] * EV_PER_HARTREE == approx(4.33, abs=0.5)
    assert td.singles_weight[1] < 0.01
    assert spectrum(mf, "adiabatic").e[1] * EV_PER_HARTREE > 6


@pytest.mark.parametrize("method", DRESSED)
def test_dressing_conserves_the_total_oscillator_strength(method):
    mf = ground_state(NITROXYL, "sto-3g")
    adiabatic, dressed = (spectrum(mf, name, 10_000) for name in ("adiabatic", method))
    assert len(dressed.e) > 10 * len(adiabatic.e)
    assert np.sum((dressed.singles_weight > 0.05) & (dressed.singles_weight < 0.95)) > 1
    total = adiabatic.oscillator_strength().sum()
    assert dressed.oscillator_strength().sum() == approx(total, abs=1e-10)
    assert dressed.singles_weight.sum() == approx(len(adiabatic.e))


@pytest.mark.parametrize("method", DRESSED)
def test_position_atom_order_and_symmetry_change_nothing(method):
    expected = spectrum(ground_state(NITROXYL), method)
    for mf in (shuffled_nitroxyl(), ground_state(NITROXYL, symmetry=False)):
        td = spectrum(mf, method)
        assert td.e == approx(expected.e, abs=0.3 * MEV)  # the SCF's own grid does not turn
        assert td.oscillator_strength() == approx(expected.oscillator_strength(), abs=1e-4)
        assert td.singles_weight == approx(expected.singles_weight, abs=1e-3)
    assert set(td.irreps) == {"A"}


@pytest.mark.parametrize("method", DRESSED)
@pytest.mark.parametrize("symmetry", [True, False])
def test_degenerate_states_stay_degenerate(method, symmetry):
    nitrogen = spectrum(ground_state(NITROGEN, symmetry=symmetry), method, 7)
    pairs = nitrogen.e[[not term.startswith("Σ") for term in nitrogen.terms]]
    assert len(pairs) >= 6
    assert pairs[0:6:2] == approx(pairs[1:6:2], abs=0.01 * MEV)

    beryllium = spectrum(ground_state(BERYLLIUM, "cc-pvdz", symmetry=symmetry), method, 20)
    terms = np.array(beryllium.terms)
    assert np.ptp(beryllium.e[terms == "P"][:3]) < 0.01 * MEV
    assert np.ptp(beryllium.e[terms == "D"][:5]) < 0.01 * MEV
    assert beryllium.singles_weight[terms == "D"][:5].max() < 0.99


@pytest.mark.parametrize("method", DRESSED)
def test_a_distant_helium_atom_moves_nothing(method):
    alone, together = (ground_state(atom) for atom in (NITROXYL, f"{NITROXYL}; He 9 11 13"))
    assert spectrum(together, method).e == approx(spectrum(alone, method).e, abs=5 * MEV)


@pytest.mark.parametrize("method", DRESSED)
def test_asking_for_more_states_leaves_the_lower_ones_in_place(method):
    mf = ground_state(NITROXYL, "cc-pvdz", fitted=True)
    many = spectrum(mf, method, 30).e
    for count in (2, 6):
        assert spectrum(mf, method, count).e == approx(many[:count], abs=20 * MEV)


def test_an_irrep_with_doubles_but_no_single_is_not_lost():
    td = spectrum(ground_state(BERYLLIUM, "sto-3g"), "screened", 9)
    doubles_only = [n for n, irrep in enumerate(td.irreps) if irrep in ("B1g", "B2g", "B3g")]
    assert len(doubles_only) == 3
    assert td.singles_weight[doubles_only] == approx(0)
    assert np.isfinite(td.state_dipoles()).all()


def test_the_users_object_is_left_unchanged():
    mf = converge(WATER, xc="camb3lyp", fitted=True, level=1)

    def snapshot():
        parts = (mf, mf.mol, mf.with_df, mf.grids)
        arrays = [
            {k: v.copy() for k, v in vars(p).items() if isinstance(v, np.ndarray)} for p in parts
        ]
        return arrays, [{key: id(value) for key, value in vars(part).items()} for part in parts]

    before = snapshot()
    td = spectrum(mf, "dsma0", 2, grid_level=1)
    td.state_dipoles()
    np.testing.assert_equal(snapshot(), before)


def test_analyze_and_to_xarray_report_the_same_states(capsys):
    td = spectrum(ground_state(NITROXYL), "screened", 3).analyze()
    _, first, second, _ = capsys.readouterr().out.splitlines()
    energy = td.e[0] * EV_PER_HARTREE
    assert first.split()[1:4] == ['A"', f"{energy:.3f}", f"{1239.842 / energy:.1f}"]
    assert 'A" #1' in first
    assert "HOMO² → LUMO²" in second

    dataset = td.to_xarray()
    assert dataset.energy.values == approx(td.e)
    assert all({"units", "long_name"} <= set(v.attrs) for v in dataset.variables.values())
    assert '"method": "screened"' in dataset.attrs["settings"]


def changed(mf, **attributes):
    mf = copy.copy(mf)
    vars(mf).update(attributes)
    return mf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda mf: scf.UHF(mf.mol), "open-shell or unrestricted"),
        (lambda mf: dft.RKS(gto.M(atom="Li 0 0 0", spin=1)), "open-shell"),
        (lambda mf: dft.RKS(mf.mol).ddCOSMO(), "solvent"),
        (lambda mf: dft.RKS(mf.mol), "not converged"),
        (lambda mf: changed(mf, converged=False), "not converged"),
        (lambda mf: changed(mf, xc="wb97x_v"), "VV10"),
        (lambda mf: changed(mf, mo_occ=np.roll(mf.mo_occ, 1)), "non-aufbau"),
        (lambda mf: mf.mol, "not Mole"),
    ],
)
def test_unsupported_objects_are_refused_by_name(make, message):
    with pytest.raises(dsma.DsmaError, match=message):
        dsma.DressedTDDFT(make(ground_state(WATER))).run()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "screend"}, 'Did you mean "screened"'),
        ({"method": "dspa0"}, "one single and one double"),
        ({"nstates": 0}, "nstates is 0"),
        ({"nstate": 3}, 'Did you mean "nstates"'),
        ({"max_memory": 0.01}, "memory budget"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(dsma.DsmaError, match=message):
        dsma.DressedTDDFT(ground_state(WATER)).run(**options)


def test_results_are_refused_before_run():
    with pytest.raises(dsma.DsmaError, match=r"run\(\)"):
        dsma.DressedTDDFT(ground_state(WATER)).oscillator_strength()


def test_state_dipoles_are_refused_for_a_functional_with_no_third_derivative():
    td = spectrum(ground_state(WATER, "sto-3g", "r2scan", level=1), "adiabatic", 2)
    with pytest.raises(dsma.DsmaError, match=r"r2scan.*third derivative"):
        td.state_dipoles()


def test_doubles_that_would_outgrow_the_memory_budget_are_refused():
    mf = ground_state(NITROXYL, "cc-pvdz", fitted=True)
    with pytest.raises(dsma.DsmaError, match="200 states in 33 basis functions need"):
        spectrum(mf, "screened", 200, max_memory=30, approximations="none")


def test_a_finished_result_does_not_follow_the_molecule_to_its_next_geometry():
    mf = converge("Li 0 0 0; H 0 0 1.6", xc="lda", symmetry=False, level=1)
    expected, td = (spectrum(mf, "screened", 3, grid_level=1.0) for _ in range(2))
    strengths, dipoles = expected.oscillator_strength(), expected.state_dipoles()
    mf.reset(mf.mol.set_geom_("Li 0 0 0; H 0 0 2.6")).run()
    assert td.oscillator_strength() == approx(strengths)
    np.testing.assert_allclose(td.state_dipoles(), dipoles, atol=1e-10)


def test_orbitals_that_are_not_the_fock_matrixs_own_are_refused():
    mol = ground_state(WATER, symmetry=False).mol
    shifted = scf.RHF(mol).run(level_shift=0.3, conv_check=False)
    mixed = scf.RHF(mol).run()
    mixed.mo_coeff[:, 3:5] = mixed.mo_coeff[:, 3:5] @ [[0.8, 0.6], [-0.6, 0.8]]
    for mf in (shifted, mixed):
        with pytest.raises(dsma.DsmaError, match="Fock matrix"):
            spectrum(mf, "adiabatic")
    with pytest.raises(dsma.DsmaError, match="custom Hamiltonian"):
        spectrum(scf.RHF(mol).run(_eri=mol.intor("int2e", aosym="s8") / 2), "adiabatic")
    assert len(spectrum(scf.RHF(mol).run(conv_tol=1e-5, level_shift=0.3), "adiabatic").e) == 6


@pytest.mark.parametrize("xc", ["pbe0", "camb3lyp"])
def test_the_check_of_a_fitted_scf_makes_no_integrals_outside_the_budget(xc, monkeypatch):
    mf = converge(WATER, xc=xc, fitted=True, level=1)
    monkeypatch.setattr(type(mf.with_df), "build", lambda _: pytest.fail("PySCF fits again"))
    assert len(spectrum(mf, "adiabatic", 2).e) == 2


def test_fitted_integrals_that_are_not_the_molecules_are_refused():
    mf = scf.RHF(ground_state(WATER, symmetry=False).mol).density_fit()
    mf.with_df.build()._cderi *= 0.99
    with pytest.raises(dsma.DsmaError, match="Fock matrix"):
        spectrum(mf.run(), "adiabatic")


def test_a_dataset_that_the_user_saved_can_be_loaded(tmp_path):
    td = spectrum(ground_state(WATER), "adiabatic", 2)
    td.to_xarray().to_netcdf(tmp_path / "mine.nc")
    assert dsma.load(tmp_path / "mine.nc").energy.values == approx(td.e)
