import numpy as np
import pytest
from toy_states import BENT, Toy, r, springs

from dsma.errors import InputError
from dsma.inputs.geometry import Geometry
from dsma.nuclei.minima.constraints import parse_constraints
from dsma.nuclei.minima.shape import angle, changes, dihedral, distance

TRANS = np.array([[0, 1.7, 1.8], [0, 0, 1.35], [0, 0, -1.35], [0, -1.7, -1.8]])
PEROXIDE = Geometry(("H", "O", "O", "H"), TRANS)
LINE = Geometry(("O", "C", "O"), np.array([[0, 0, -2.2], [0, 0, 0], [0, 0, 2.2]]))


def relaxed(text, geometry=BENT, ground=lambda x: springs(x, 2.0, 2.0, 3.3), **goal):
    held = parse_constraints(text, geometry, "held.txt")
    relaxation = Toy(geometry, ground).relaxation(constraints=held, **goal)
    return relaxation.run().last.coordinates, relaxation.group


def test_constraints_that_share_the_symmetry_keep_it():
    x, group = relaxed("$set\nangle 2 1 3 90")
    assert (angle(x, 1, 0, 2), group) == (pytest.approx(90, abs=1e-3), "C2v")
    x, group = relaxed("# both\n$FREEZE\nDistance 1 2  # one\n\tdistance 3 1\n$end\n")
    assert (r(x, 0, 2), r(x, 1, 2)) == pytest.approx((1.8, 3.3), abs=2e-3) and group == "C2v"


@pytest.mark.parametrize("symmetry", [True, False])
def test_one_of_two_like_bonds_is_frozen_alone(symmetry):
    x, group = relaxed("$freeze\ndistance 1 2", symmetry=symmetry)
    assert r(x, 0, 1) == pytest.approx(1.8, abs=1e-6) and group == ("Cs" if symmetry else "C1")
    assert r(x, 0, 2) == pytest.approx(2.0, abs=2e-3)


def test_dihedral_twists_a_planar_molecule_into_its_subgroup():
    def ground(x):
        pairs = ((0, 1), (1, 2), (2, 3), (0, 2), (1, 3))
        return sum(0.2 * (r(x, *pair) - r(TRANS, *pair)) ** 2 for pair in pairs)

    x, group = relaxed("$set\ndihedral 1 2 3 4 -240", PEROXIDE, ground)
    assert (dihedral(x, 0, 1, 2, 3), group) == (pytest.approx(120, abs=1e-2), "C2")
    assert ground(x) < 1e-6
    (twist,) = changes(PEROXIDE.symbols, TRANS, x)[2]
    assert twist.size == pytest.approx(60, abs=1e-2)


def test_atoms_are_held_in_the_frame_of_the_input():
    x, _ = relaxed("$freeze\nzyx h")
    assert x[1:] == pytest.approx(BENT.coordinates[1:], abs=1e-5)
    assert r(x, 0, 1) == pytest.approx(2.0, abs=2e-3)


@pytest.mark.parametrize(
    "text", ["$freeze\ntrans-xyz 1-3\nrotation 3,1-2", "$freeze\ntrans-z 1", "$set\nz 1 0.2"]
)
def test_rigid_motions_may_be_held(text):
    x, _ = relaxed(text)
    assert (r(x, 0, 1), r(x, 1, 2)) == pytest.approx((2.0, 3.3), abs=3e-3)


def test_lengths_are_in_angstrom():
    x, _ = relaxed("$set\ncentroid_distance 1 2-3 0.8\ndistance 2 3 1.5")
    assert distance(x, 0, 1) == pytest.approx(np.hypot(0.8, 0.75), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "there is no constraint"),
        ("distance 1 2", "line 1: .* must follow"),
        ("$scan\ndistance 1 2 0.9 1.2 1000000000", r"line 1: .*Run each point with \$set"),
        ("$options\nmaxiter 3\n$end", "options are not read"),
        ("$freeze distance 1 2", "a line of its own"),
        ("$freeze\ndistnace 1 2", 'line 2: .*Did you mean "distance"'),
        ("$freeze\ndistance 1 2 1.1", "takes 2 atoms and no value"),
        ("$set\ndistance 1 2", "takes 2 atoms and 1 value"),
        ("$freeze\ndistance 0 1", "numbered from 1 to 3"),
        ("$freeze\nangle 1 2 4", "numbered from 1 to 3"),
        ("$freeze\nxyz 1-999999999", "numbered from 1 to 3"),
        ("$freeze\nxyz n", "names no list"),
        ("$freeze\ndistance 1 1", "named twice"),
        ("$set\ndistance 1 2 nan", "not a number from"),
        ("$set\ndistance 1 2 1,1", "decimal point"),
        ("$set\ndistance 1 2 -1", "not a number from"),
        ("$set\nangle 2 1 3 180", "from 5 to 175"),
        ("$set\nrotation 1-3 0 0 0 10", "no length"),
        ("$freeze\ndistance 1 2\n$set\ndistance 2 1 1.0", "line 4: .*already fixed"),
        ("$freeze\nangle 1 2 3\nangle 2 3 1\nangle 3 1 2", "line 4: .*already fixed"),
    ],
)
def test_faulty_line_is_named(text, cause):
    with pytest.raises(InputError, match=f"^held.txt.*{cause}"):
        parse_constraints(text, BENT, "held.txt")


def test_straight_angle_is_refused():
    with pytest.raises(InputError, match="atoms 1, 2, 3 are in line"):
        parse_constraints("$set\nangle 1 2 3 150", LINE, "held.txt")
