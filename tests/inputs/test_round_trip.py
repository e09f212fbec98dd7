"""A molecule that is written in any format is read back exactly, or refused: never different."""

import numpy as np
import pytest
from inputs.random_molecules import random_molecule
from inputs.writers import OUTPUTS, STATE_THE_CHARGE, WRITERS
from scipy.spatial.distance import pdist

from dsma.errors import InputError
from dsma.inputs.geometry import parse_geometry, read_frames
from dsma.units import ANGSTROM_PER_BOHR

EXAMPLES = 60
# The share that must be read. These writers also make files that have two readings.
READABLE = {"bare": 0.4, "xyz": 0.4, "pdb": 0.6, "mol2": 0.8}


def signed_volume(points):
    return np.linalg.det(points[1:4] - points[0]) if len(points) > 3 else 0


@pytest.mark.parametrize("name", WRITERS)
def test_read_back_exactly_or_refused(name, tmp_path):
    write, path, read = WRITERS[name], tmp_path / "input", 0
    for seed in range(EXAMPLES):
        rng = np.random.default_rng(seed)
        mol = random_molecule(rng)
        path.write_text(text := write(mol, rng), "utf-8")
        try:
            (found,) = read_frames(path)
        except InputError:
            assert name in READABLE, text
            continue
        read += 1
        points = found.coordinates * ANGSTROM_PER_BOHR
        assert list(found.symbols) == mol.symbols, text
        assert (found.charge or 0) == (mol.charge if write in STATE_THE_CHARGE else 0), text
        if points[0].any():
            np.testing.assert_allclose(points, mol.points, 0, 1e-7, err_msg=text)
        else:  # a Z-matrix, which has its own orientation
            np.testing.assert_allclose(pdist(points), pdist(mol.points), 0, 1e-7, err_msg=text)
            assert signed_volume(points) == pytest.approx(signed_volume(mol.points), abs=1e-6)
    assert read >= READABLE.get(name, 1) * EXAMPLES


@pytest.mark.parametrize("write", OUTPUTS)
def test_an_output_that_is_cut_short_gives_a_whole_step_and_a_warning(write):
    rng = np.random.default_rng(1)
    mol = random_molecule(rng)
    lines = write(mol, rng).splitlines(keepends=True)
    assert not any("finish" in w for w in parse_geometry("".join(lines), {}, "log").warnings)
    read = 0
    for end in range(1, len(lines)):
        for text in ("".join(lines[:end]), "".join(lines[:end])[:-4]):
            try:
                found = parse_geometry(text, {}, "log")
            except InputError:
                continue
            read += 1
            assert list(found.symbols) == mol.symbols, text
            ratios = pdist(found.coordinates * ANGSTROM_PER_BOHR) / pdist(mol.points)
            assert np.allclose(ratios, 1) or np.allclose(ratios, 1.02), text
            assert any("did not finish" in warning for warning in found.warnings), text
    assert read
