"""Inputs that were once misread or refused, one of each kind, in ``cases/``."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from dsma.errors import InputError
from dsma.inputs.geometry import read_frames
from dsma.units import ANGSTROM_PER_BOHR

CASES = Path(__file__).parent / "cases"
UNUSED = "only the molecule is read. Not used: "


@pytest.mark.parametrize(
    ("name", "symbols", "bond", "warnings"),
    [
        ("oniom_layers.gjf", "C O H H", 1.20897, ["the ONIOM layers"]),
        ("nuclear_charge_column.txt", "Li H", 1.6, []),
        ("atoms_only.molden", "Li H", 1.6, []),
        ("energy_units_comment.xyz", "Li H", 2.6, ["look like bohr"]),
        ("title_units.gjf", "Li H", 2.6, [f'{UNUSED}"pbe1pbe/6-31g"', "look like bohr"]),
        ("segid_B.pdb", "C O H H", 1.203, []),
        ("solvent_route.gjf", "O H H", 0.95778, ['"cam-b3lyp/6-31g", "scrf=(pcm,solvent=water)"']),
        ("cryst1.pdb", "O H H", 0.95731, ["the periodic cell is ignored"]),
        ("orca.inp", "O H H", 0.95778, [f'{UNUSED}"PBE0", "def2-SVP", "%tddft"']),
        ("psi4.in", "O H H", 0.95778, [f'{UNUSED}"energy("scf")"']),
        ("water.mol2", "O H H", 0.95778, []),
        # Pieces of a real output: NWChem 7.3 optimised OH⁻ to 2.08908182 bohr.
        ("nwchem_hydroxide.out", "O H", 1.10549, []),
        ("orientation_block.txt", "C O", 1.128, []),
        ("trailing_lines.xyz", "H H", 0.74, ['line 5: the rest, from "4400.0" on, is ignored']),
        ("zmatrix_scan.gjf", "O H H", 0.9, ['the scan or constraint "R 0.9 5 0.05"']),
    ],
)
def test_read_with_these_warnings(name, symbols, bond, warnings):
    (found,) = read_frames(CASES / name)
    assert found.symbols == tuple(symbols.split())
    assert pdist(found.coordinates)[0] * ANGSTROM_PER_BOHR == pytest.approx(bond, abs=1e-5)
    for warning, expected in zip(found.warnings, warnings, strict=True):
        assert expected in warning


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("point_charges.gjf", "line 1: the route's Charge adds point charges"),
        ("h2o2_implicit.mol", "line 5: hydrogens are missing"),
        ("water.smi", "this is SMILES.* Make a 3D geometry with"),
    ],
)
def test_refused_by_name(name, message):
    with pytest.raises(InputError, match=message):
        read_frames(CASES / name)


@pytest.mark.parametrize(
    "names",
    [
        ("orca.inp", "psi4.in", "water.mol2", "solvent_route.gjf"),
        ("nuclear_charge_column.txt", "atoms_only.molden"),
        ("energy_units_comment.xyz", "title_units.gjf"),
    ],
)
def test_the_same_molecule_has_the_same_coordinates(names):
    first, *others = (read_frames(CASES / name)[0].coordinates for name in names)
    for other in others:
        np.testing.assert_array_equal(other, first)
