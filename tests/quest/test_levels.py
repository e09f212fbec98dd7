"""Labels in the whole point group, and Rydberg character."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from quest_folder import ring
from scipy.spatial.transform import Rotation
from spectrum_points import point

from dsma.quest.database import Entry
from dsma.quest.levels import Spectra

CENTRE = (0, 0, 0)
TETRAHEDRON = [*ring("H", 2, 1.2 * np.sqrt(2), 1.2), *ring("H", 2, 1.2 * np.sqrt(2), -1.2, 0.5)]
ALLENE = [("C", (0, 0, z)) for z in (-2.5, 0, 2.5)]
ALLENE += [*ring("H", 2, 1.75, 3.5), *ring("H", 2, 1.75, -3.5, 0.5)]


def levels(atoms, basis, states):
    """Of the molecule in a random position; distances are in bohr."""
    symbols, positions = zip(*atoms, strict=True)
    moved = Rotation.random(rng=np.random.default_rng(3)).apply(np.array(positions)) + 0.3
    stages = point(" ".join(symbols), moved.tolist(), basis, states)
    return Spectra(Entry("", Path(), None, [], []), stages).levels()


@pytest.mark.parametrize(
    ("atoms", "states", "expected"),
    [
        ([("N", CENTRE), *ring("H", 3, 1.77, 0.72)], 15, {"A1": 4, "A2": 1, "E": 5}),
        (
            [("B", CENTRE), *ring("H", 3, 2.25)],
            16,
            {"A1'": 3, "A2'": 1, "E'": 4, "A2''": 2, "E''": 1},
        ),
        (ring("H", 6, 1.9), 9, {"B1u": 2, "B2u": 1, "E1u": 1, "E2g": 2}),
        ([("C", CENTRE), *TETRAHEDRON], 20, {"A1": 3, "E": 1, "T1": 1, "T2": 4}),
        (ALLENE, 2, {"A2": 1, "B1": 1}),
    ],
    ids=["C3v", "D3h", "D6h", "Td", "D2d"],
)
def test_labels_are_the_products_of_the_orbitals_irreps(atoms, states, expected):
    """All singles of a minimal basis, from character tables; allene's are the lowest of e × e."""
    found = levels(atoms, "sto-3g", states)["adiabatic"]
    assert Counter(level.label for level in found) == expected


def test_doubles_are_labelled_too():
    """(e1u)² → (e2g)² holds A1g, A2g and E2g, and partners must not be counted twice."""
    found = levels(ring("H", 6, 1.9), "sto-3g", 30)["screened"]
    assert {"A1g", "A2g", "E2g"} <= {level.label for level in found if level.double}
    assert np.diff([level.energy for level in found]).min() > 1e-4


def test_formaldehydes_valence_state_is_told_from_its_rydberg_states():
    """The textbook order: n → π*, then n → 3s."""
    atoms = [("C", CENTRE), ("O", (0, 0, 2.28)), *ring("H", 2, 1.77, -1.1)]
    first, second = levels(atoms, "6-31++g", 2)["adiabatic"]
    assert (first.label, first.rydberg) == ("A2", False)
    assert (second.label, second.rydberg) == ("B2", True)
