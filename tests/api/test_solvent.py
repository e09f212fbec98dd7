"""PCM, against PySCF's own TDDFT in a solvent and against the limit of no solvent."""

import json

import numpy as np
import pytest
from pyscf import dft, gto
from pytest import approx
from scipy.spatial.transform import Rotation
from small_molecules import NITROXYL, WATER, ground_state

import dsma
from dsma.systems.names.solvents import canonical_solvent
from dsma.units import EV_PER_HARTREE


def solvated(atoms, *, symmetry=False, basis="6-31g", cart=False, fitted=False, **model):
    mol = gto.M(atom=atoms, basis=basis, cart=cart, symmetry=symmetry, verbose=0)
    mf = dft.RKS(mol, xc="pbe0")
    mf = (mf.density_fit(auxbasis="def2-universal-jkfit") if fitted else mf).PCM()
    mf.with_solvent.set(lebedev_order=17, **model)
    mf.grids.level = 1
    return mf.run(conv_tol=1e-10, chkfile=None)


@pytest.mark.parametrize(
    ("atoms", "options"),
    [
        (WATER, {}),
        (WATER, {"solvent": "toluene", "method": "IEF-PCM", "basis": "6-31g*", "cart": True}),
        ("Li 0 0 0; H 0 0 1.6", {"solvent": "hexane", "method": "SS(V)PE", "fitted": True}),
    ],
)
@pytest.mark.parametrize("dense", [True, False])
def test_adiabatic_states_are_those_of_pyscf(atoms, options, dense, monkeypatch):
    mf = solvated(atoms, **options)
    monkeypatch.setattr("dsma.systems.workspace.fits_dense", lambda *_: dense)
    ours = dsma.DressedTDDFT(mf, 4, "adiabatic", grid_level=1, density_cutoff=0).run()
    theirs = mf.TDDFT().run(nstates=4)
    assert ours.e * EV_PER_HARTREE == approx(theirs.e * EV_PER_HARTREE, abs=0.005)
    assert ours.oscillator_strength() == approx(theirs.oscillator_strength(), abs=2e-3)
    frozen = mf.undo_solvent().TDDFT().run(nstates=4)  # the fast reaction is no small matter
    assert np.abs(ours.e - frozen.e).max() * EV_PER_HARTREE > 0.03


@pytest.mark.parametrize("method", ["screened", "dsma0"])
def test_a_solvent_that_does_not_polarise_changes_nothing(method):
    empty = solvated(NITROXYL, eps=1.0, eps_optical=1.0)
    found, expected = (
        dsma.DressedTDDFT(mf, 4, method).run() for mf in (empty, ground_state(NITROXYL, level=1))
    )
    assert found.e == approx(expected.e, abs=1e-5)


def test_rotation_and_symmetry_change_nothing_beyond_the_cavity_s_grid():
    rows = [line.split() for line in NITROXYL.split(";")]
    turned = Rotation.random(random_state=2).apply([[float(x) for x in row[1:]] for row in rows])
    moved = [(row[0], point) for row, point in zip(rows, turned, strict=True)]
    first, second = (
        dsma.DressedTDDFT(mf, 6).run()
        for mf in (solvated(NITROXYL), solvated(moved, symmetry=True))
    )
    assert first.e * EV_PER_HARTREE == approx(second.e * EV_PER_HARTREE, abs=0.005)
    assert first.oscillator_strength(1) == approx(second.oscillator_strength(1), abs=2e-4)


def test_the_record_has_both_constants_and_the_user_s_model_is_untouched():
    mf = solvated(WATER, solvent="H2O")
    charges = mf.with_solvent._intermediates["q"]
    stored = json.loads(dsma.DressedTDDFT(mf, 2).run().to_xarray().attrs["settings"])["solvent"]
    assert (stored["eps"], stored["eps_optical"]) == approx((78.3553, 1.3328**2))  # Minnesota's
    assert mf.with_solvent.eps == stored["eps"]
    assert mf.with_solvent._intermediates["q"] is charges


def test_an_optical_constant_that_is_assumed_gets_a_warning():
    with pytest.warns(UserWarning, match="eps = 4 and no eps_optical"):
        dsma.DressedTDDFT(solvated(WATER, eps=4.0), 2).run()


def test_other_models_are_refused_by_name():
    mf = ground_state(WATER)
    frozen = mf.PCM(dm=mf.make_rdm1())
    for other, name in ((mf.SMD(), "SMD"), (mf.ddCOSMO(), "ddCOSMO"), (frozen, "frozen")):
        with pytest.raises(dsma.DsmaError, match=f"(?i){name}"):
            dsma.DressedTDDFT(other)
    with pytest.raises(dsma.DsmaError, match="no FCI in a solvent"):
        dsma.FCI(mf.mol).run(with_solvent=frozen.with_solvent)


def test_names():
    names = ["Water", "hexane", " DMSO", "carbon_tetrachloride", "gas"]
    expected = ["water", "n-hexane", "dimethylsulfoxide", "carbon tetrachloride", "vacuum"]
    assert [*map(canonical_solvent, names)] == expected
    for name, message in (("watr", 'mean "water"'), ("smd(water)", "only PCM"), ("", "unknown")):
        with pytest.raises(dsma.DsmaError, match=message):
            canonical_solvent(name)


@pytest.mark.filterwarnings("error")
def test_dipoles_that_hang_on_a_vanishing_density_say_so():
    mf = solvated("Li 0 0 0; H 0 0 1.6")  # in water its density has a near node, behind lithium
    with pytest.warns(UserWarning, match="where the density nearly vanishes"):
        dsma.DressedTDDFT(mf, 8).run().oscillator_strength(1)
    coarse, fine = (
        dsma.DressedTDDFT(mf, 8, grid_level=level, density_cutoff=1e-5).run().state_dipoles()[0]
        for level in (3, 4)
    )
    assert np.linalg.norm(coarse, axis=1) == approx(np.linalg.norm(fine, axis=1), abs=0.02)
