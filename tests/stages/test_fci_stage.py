"""The FCI stage: which states it stores, and under what labels."""

import numpy as np
import pytest

from dsma.errors import InputError
from dsma.stages.ground.fci import solve_exact
from dsma.stages.ground.geometry import make_geometry

LIH = make_geometry(symbols=["Li", "H"], coordinates=[[0, 0, 0], [3.0, 0, 0]], charge=0)


def solve(roots, geometry=LIH, basis="sto-3g", symmetry=True):
    return solve_exact(
        geometry, basis=basis, cartesian=False, symmetry=symmetry, roots=roots, frozen=0
    )


@pytest.mark.parametrize(
    ("roots", "irreps"),
    [
        ({}, "A1"),
        ({"B2": 1}, "A1 B2"),
        ({"ground": 2, "A1": 3}, "A1 A1 A1"),
        ({"all": 4, "ground": 3}, "A1 A1 B1 B2 A1"),
    ],
)
def test_requests_are_joined_and_hold_the_ground_state(roots, irreps):
    record = solve(roots)
    assert " ".join(record["irrep"]) == irreps
    assert np.all(np.diff(record["total_energy"]) >= 0)


def test_dipoles_across_irreps_match_those_without_symmetry():
    labelled, plain = solve({"all": 4}), solve({"all": 4}, symmetry=False)
    assert set(plain["irrep"]) == {"A"}
    assert list(plain["term"]) == list(labelled["term"]) == ["Σ+", "Σ+", "Π", "Π"]
    to_pi = np.sum(labelled["dipole"][0, 2:] ** 2, axis=0)
    assert to_pi == pytest.approx(np.sum(plain["dipole"][0, 2:] ** 2, axis=0), abs=1e-8)
    assert to_pi[0] == pytest.approx(0, abs=1e-12)
    assert to_pi[1] > 1


def test_an_unknown_irrep_is_named():
    with pytest.raises(InputError, match='"Ag" is not an irrep of C2v'):
        solve({"Ag": 1})


@pytest.mark.slow
def test_beryllium_1d_pair():
    """From an independent implementation on PySCF 2.15.1; QUEST has 7.151 eV for the lower."""
    atom = make_geometry(symbols=["Be"], coordinates=[[0, 0, 0]], charge=0)
    record = solve({"B1g": 3}, atom, "aug-cc-pvtz")
    energies = record["total_energy"] - record["total_energy"][0]
    assert energies[record["term"] == "D"][:2] == pytest.approx([0.2628, 0.367616], abs=2e-6)
