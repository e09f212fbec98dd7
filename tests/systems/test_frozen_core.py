"""The frozen core hides no state that was asked for."""

import numpy as np
import pytest
from small_molecules import WATER, ground_state

import dsma
from dsma.inputs.geometry import parse_geometry
from dsma.stages.ground.geometry import make_geometry
from dsma.stages.ground.scf import solve_ground_state
from dsma.stages.spectrum.absorption import absorb
from dsma.stages.spectrum.doubles import list_doubles
from dsma.stages.spectrum.dressed import dress_spectrum
from dsma.stages.spectrum.tddft import solve_adiabatic
from dsma.systems.molecule import Molecule

CO = "C 0 0 0; O 0 0 1.128"


@pytest.mark.parametrize(
    ("asked", "frozen"),
    [({}, 2), ({"up_to": 2}, 2), ({"up_to": 7}, 1), ({"up_to": 10.5}, 0), ({"states": 56}, 0)],
)
def test_the_core_thaws_shell_by_shell(asked, frozen):
    """The 1s orbitals lie 9.9 and 18.9 hartree below the HOMO, and the rest give 55 singles."""
    molecule = Molecule(
        ground_state(CO), integrals="exact", approximations=["frozen-core"], **asked
    )
    assert molecule.orbitals.frozen == frozen


@pytest.mark.parametrize("method", ["adiabatic", "screened"])
@pytest.mark.parametrize("options", [{"up_to": 560}, {"nstates": 9}, {"wfnsym": "B1"}])
def test_the_class_finds_the_states_of_all_orbitals(options, method):
    mf = ground_state(WATER, "sto-3g")
    options = {"nstates": 3, **options} if "wfnsym" in options else options
    frozen, full = (
        dsma.DressedTDDFT(mf, method=method, approximations=names).run(**options).e
        for names in ("frozen-core", "none")
    )
    np.testing.assert_allclose(frozen, full, atol=1e-9)


def test_one_irrep_s_states_reach_the_core_sooner():
    mf = ground_state(WATER, "sto-3g")  # the valence orbitals have three singles in B2
    frozen, full = (
        dsma.DressedTDDFT(mf, 4, "adiabatic", approximations=names).run(wfnsym="B2").e
        for names in ("frozen-core", "none")
    )
    assert full[-1] > 18
    np.testing.assert_allclose(frozen, full, atol=1e-9)


@pytest.mark.parametrize("asked", [{"states": 10}, {"states": 1, "up_to_ev": 560}])
def test_every_stage_of_the_workflow_thaws_it(asked):
    water = parse_geometry(WATER, {}, "text")
    geometry = make_geometry(symbols=water.symbols, coordinates=water.coordinates, charge=0)
    level = {"basis": "sto-3g", "cartesian": False, "symmetry": True, "xc": "hf", "grid_level": 0}
    scf, found = solve_ground_state(geometry, integrals="exact", **level), []
    for names in (["frozen-core"], []):
        shared = {"response": {"integrals": "exact", "approximations": names}, "memory_mb": 4000}
        tddft = solve_adiabatic(scf, **shared, **asked)
        doubles = list_doubles(tddft)
        dressed = dress_spectrum(scf, tddft, doubles, methods=["dsma0"], **shared, **asked)
        absorbed = absorb(scf, tddft, doubles, dressed, from_states=[1], **shared)
        assert tddft["energy"].max() > 18
        found.append([tddft["energy"], dressed["energy"], absorbed["absorption_strength"]])
    for frozen, full in zip(*found, strict=True):
        np.testing.assert_allclose(frozen, full, atol=1e-9)
