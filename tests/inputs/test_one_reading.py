"""Each format's own rules decide what is read; a file with two readings is refused."""

import numpy as np
import pytest
from inputs import writers
from inputs.random_molecules import Molecule
from inputs.test_geometry_files import ATOMS, BOHR, GAUSSIAN, MOL, PDB, V3000, WATER, table

from dsma.errors import InputError
from dsma.inputs.geometry import read_frames
from dsma.units import ANGSTROM_PER_BOHR

MOLECULE = Molecule(["O", "H", "H"], WATER, [(0, 1), (0, 2)], 0)


@pytest.fixture
def read(tmp_path):
    def read(text, name="input"):
        (tmp_path / name).write_text(text, "utf-8")
        return read_frames(tmp_path / name)[-1]

    return read


def is_water(found):
    return found.symbols == ("O", "H", "H") and np.allclose(
        found.coordinates * ANGSTROM_PER_BOHR, WATER, atol=1e-7
    )


def written(writer):
    return writer(MOLECULE, np.random.default_rng(0))


def molfile(atoms, bonds, more=""):
    rows = "".join(f"{1.4 * i:10.4f}    0.0000    0.0000 {a}\n" for i, a in enumerate(atoms))
    links = "".join(f"{a:3}{b:3}{kind:3}\n" for a, b, kind in bonds)
    return f"\n\n\n{len(atoms):3}{len(bonds):3}  0  0999 V2000\n{rows}{links}{more}M  END\n"


def mol2(types, bonds=(), charges=None):
    rows = (
        f"{i + 1} {atom.split()[0]} {1.4 * i} 0 0 {atom.split()[1]} 1 RES {charge}\n"
        for i, (atom, charge) in enumerate(zip(types, charges or [0] * len(types), strict=True))
    )
    links = "".join(f"{i} {a} {b} 1\n" for i, (a, b) in enumerate(bonds, 1))
    return (
        f"@<TRIPOS>MOLECULE\nm\n{len(types)}\n@<TRIPOS>ATOM\n{''.join(rows)}@<TRIPOS>BOND\n{links}"
    )


@pytest.mark.parametrize(
    "remark",
    [
        "Energy = -8.04 units: au",
        "E(RHF) = -76.02, units a.u.",
        "-76.0267 unit: atomic",
        "energy_unit=au",
        "ZPE 0.003 units a.u.",
        "peak at 345, units: nm",
        "$coord",
        "* O   R   C   A *",
        "dipole 0.73 (units: au)",
        "absorbs at 166, wavelength units: nm",
        "converted from bohr",
        "converted from bohr to angstrom",
        "converted from a file with Units=Bohr",
        "original coordinates in bohr",
        "not in bohr",
        "bond length in bohr: 1.81",
        "O-H distance in bohr",
        "R(bohr) = 1.81",
        "scaled by the Bohr radius",
        "Niels Bohr Institute",
        "gradient (hartree/bohr)",
        "coordinates in angstrom, cell in bohr",
        "grid spacing 0.2 units: bohr",
        "geometry in a box",
        "geometry in Au cluster",
        "Au",
    ],
)
def test_a_remark_about_something_else_leaves_the_unit(read, remark):
    assert is_water(read(f"3\n{remark}\n{ATOMS}"))
    assert is_water(read(f"# {remark}\n{ATOMS}"))


@pytest.mark.parametrize(
    "remark",
    [
        "bohr",
        "in a.u.",
        "units=au",
        "water, units: bohr",
        "water [Bohr]",
        "water in bohr",
        "charge=0 unit=au",
        'energy=-76.0 length_unit="bohr"',
        "E = -76.0 units: bohr",
        "energy in eV; coordinates in a.u.",
        "all distances in bohr",
        "geometry (a.u.)",
        "converted from angstrom to bohr",
    ],
)
def test_a_remark_about_the_coordinates_sets_the_unit(read, remark):
    assert is_water(read(f"3\n{remark}\n{BOHR}"))


def test_a_partial_charge_is_not_the_molecule_s(read):
    assert read(f"3\nMulliken charge -1 on O\n{ATOMS}").charge is None


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (GAUSSIAN.replace("0.117\n", "0.117\n\n"), "go on after a blank line"),
        (f"# hf\n\nt\n\n0 1\n{ATOMS}Tv 9.0 0.0 0.0\n", "the periodic cell"),
        (f"# hf\n\nt\n\n0 1\n{ATOMS}\n2.0 2.0 0.0 -0.8\n", "the lines from 10 on"),
        (f"# hf\n\nt\n\n0 1\n{ATOMS}\n--Link1--\n# mp2\n", "the jobs after --Link1--"),
        (f"# hf scrf=read\n\nt\n\n0 1\n{ATOMS}\nO 1.0 2.0 3.0\n", '"scrf=read"'),
        (f"# hf\n\nt\n\n0 1\n{ATOMS.replace('O 0.0', 'O x')}\nx = 0 S 5 1\n", "the scan"),
        (f"#p hf field=x+10\n\n\n\n0 1\n{ATOMS}", '"field=x+10"'),
        (f"# hf\n\nt\n\n0 1\n{ATOMS.replace('0.757', 'y')}\ny = 0.757\n", '"hf"'),
        (f'3\nLattice="9 0 0 0 9 0 0 0 9"\n{ATOMS}', "periodic cell"),
        (f"3\n%PBC\n{ATOMS}\nVector1 9.0 0.0 0.0\nOffset 0.0 0.0 0.0\n", 'from "Vector1'),
        (f"3\n\n{ATOMS}VEC1 9.0 0.0 0.0\n", 'from "VEC1'),
        (f"! CPCM(water)\n* xyz 0 1\n{ATOMS}*\n$new_job\n", '"CPCM(water)", the later jobs'),
        (f"$molecule\n0 1\n{ATOMS}$end\n$rem\nsolvent_method pcm\n$end\n", "solvent_method pcm"),
        (written(writers.turbomole) + "$cosmo\n", '"$cosmo"'),
        (written(writers.mol2) + "@<TRIPOS>CRYSIN\n9 9 9 90 90 90 1 1\n", "periodic cell"),
        (written(writers.molden) + "[Cell]\n9 0 0\n", "periodic cell"),
        (written(writers.fchk) + f"{'Number of translation vectors':43}I 3\n", "periodic cell"),
        (written(writers.molden).replace("2.0\n", "0.2\n"), "do not tell the charge"),
        (written(writers.gaussian_output) + " ONIOM: gridpoint  1\n", "charges or layers"),
        (written(writers.gaussian_output).replace("completed", "stopped"), "optimisation did not"),
        (written(writers.orca_output).replace("HAS CONVERGED", ""), "optimisation did not"),
        (written(writers.psi4_output).replace("Final optimized", ""), "optimisation did not"),
        (written(writers.qchem_output).replace("CONVERGED", "FAILED"), "optimisation did not"),
        (written(writers.nwchem_output).replace("converged", ""), "optimisation did not"),
        (written(writers.gaussian_output).partition("\n")[2], ""),
    ],
)
def test_what_is_left_aside_gets_a_warning(read, text, warning):
    found = read(text)
    assert is_water(found)
    assert warning in " ".join(found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "atom,charge,x,y,z\n" + table("{s},0.{i},{x},{y},{z}"),
        table("{s} {i} {n} {x} {y} {z}"),
        "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1\n" + PDB,
        f'3\nLattice="9 0 0 0 9 0 0 0 9" pbc="F F F"\n{ATOMS}',
        f"3\ngdb 3 799.6 437.9 282.9\n{ATOMS.replace('0.117', '1.17*^-1')}",
        V3000.replace("0.117", "0.1-\nM  V30 17"),
    ],
)
def test_one_reading_needs_no_warning(read, text):
    assert is_water(found := read(text))
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("{s} {i} {x} {y} {z}"), "serial number"),
        ("O 15.999 0.0 0.0 0.0\nH 1.008 0.0 0.0 0.96", "a mass or a nuclear charge"),
        ("I 25.0 0.0 0.0 0.0\nH 1.0 0.0 0.0 1.6", "a mass or a nuclear charge"),
        ("Li 0.4 0.1 0.2 0.3\nH 0.7 1.1 1.3 0.9", "later ones would give a molecule"),
        (table("{i} {x} {y} {z}"), "none names the elements"),
        (ATOMS + "2.0 2.0 0.0 -0.8", "may be a point charge"),
        ("$coord 1.0\n0.0 0.0 0.0 h\n0.0 0.0 0.74 h\n$end", '"1.0" is not supported'),
        ("ATOM      1  DUA BOX     1       0.005  -2.487  -3.207", "names a dummy"),
        (ATOMS + "H 1 0.96 2 104.5", "other lines have three"),
        ("O 0.0 0 0.0 0 0.0 0 0 0 0\nH 0.96 1 0.0 0 0.0 0 1 0 0", "MOPAC's internal"),
        (f"units bohr\n{ATOMS}units angstrom", "a second unit"),
        (f"3\n\n{ATOMS}H 1.0 2.0", "line 6: .* is not an atom"),
        (f"# hf\n\nt\n\n0 1\n{ATOMS}H 1 0.96 2 104.5\n", "refers to another atom"),
        (f"# hf\n\nt\n\n0 1\n{ATOMS}H-Bq 0 0 3\n", "ghost"),
        (f"# hf massage\n\nt\n\n0 1\n{ATOMS}", "Massage"),
        (f"# hf units=furlong\n\nt\n\n0 1\n{ATOMS}", "no known unit"),
        ("# hf/sto-3g geom=allcheck\n\n", "Geom=Check"),
        ("* xyzfile 0 1 water.xyz\n", 'another file, "water.xyz"'),
        (f"* xyz 0 1\n{ATOMS}", "do not end"),
        (f"* xyz 0 1\n{ATOMS}Q 0.5 0 0 3\n*", "point charge"),
        (f"* xyz 0 1\n{ATOMS}H : 0 0 3\n*", "ghost"),
        (f"molecule {{\n{ATOMS}Gh(He) 0 0 3\n}}", "ghost"),
        (f"molecule m {{\n{ATOMS}}}\nm.set_molecular_charge(2)", "runs no Python"),
        ("molecule {\npubchem:water\n}", "Give the atoms"),
        ("$molecule\nread old\n$end", "from elsewhere"),
        (f"$molecule\n0 1\n{ATOMS}$end\n$external_charges\n0 0 3 1\n$end", "point charges"),
        (f"[Atoms]\n{table('{s} {i} {n} {x} {y} {z}')}", "must name its unit"),
        ("[Atoms] AU\nHe 1 0 0 0 0\nHe 2 2 0 0 5", "ghost"),
        (PDB.replace(" O1 ", " CL "), "may mean C or Cl"),
        (PDB.replace(" O1 ", "æ2  "), "is no element's"),
        (" ".join(PDB.splitlines()[0].split()) + " B", "the element or a segment"),
        (mol2(["CA CA", "H H"]), "do not settle the element"),
        (MOL + MOL, "a second molecule"),
        (written(writers.gaussian_output).replace("8           0", "8        1000"), "ghost"),
        (written(writers.orca_output).replace("  O ", "  O? "), "unknown element"),
        (written(writers.fchk).replace("N=           9", "N=          12"), "cannot be read"),
        ("Welcome to Q-Chem\nfatal error\n", "no complete geometry"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        molfile(["C", "O"], [(1, 2, 2)]),
        molfile(["C", "O", "H"], [(1, 2, 1), (2, 3, 1)]),  # polar hydrogens only
        molfile(["O"], []),
        molfile(["N", "H", "H"], [(1, 2, 1), (1, 3, 1)]),
        molfile(["C"] * 3, [(1, 2, 4), (2, 3, 4), (3, 1, 4)]),
        molfile(["Li  0  0  0  0  0  1"], []),  # a stated valence
        V3000.replace(
            "M  V30 END ATOM", "M  V30 END ATOM\nM  V30 BEGIN BOND\nM  V30 1 1 1 2"
        ).replace("COUNTS 3 2", "COUNTS 3 1"),
        mol2(["O O.3", "O O.3"], [(1, 2)]),
        mol2(["C C.3", "O O.3", "H H"], [(1, 2), (2, 3)]),
    ],
)
def test_valences_tell_that_hydrogens_are_missing(read, text):
    with pytest.raises(InputError, match="hydrogens are missing"):
        read(text)


@pytest.mark.parametrize(
    ("text", "charge"),
    [
        (molfile(["O", "C", "O"], [(1, 2, 2), (2, 3, 2)]), 0),
        (molfile(["O", "S", "O"], [(1, 2, 2), (2, 3, 2)]), 0),
        (molfile(["C", "O"], [(1, 2, 3)], "M  CHG  2   1  -1   2   1\n"), 0),
        (molfile(["O", "H"], [(1, 2, 1)], "M  CHG  1   1  -1\n"), -1),
        (molfile(["F", "C", "F"], [(1, 2, 1), (2, 3, 1)], "M  RAD  1   2   1\n"), 0),
        (molfile(["C   0  0  0  0  0  2", "O"], [(1, 2, 2)]), 0),
        (molfile(["Be"], []), 0),
        (mol2(["O O.3", "H H"], [(1, 2)], [-1.3, 0.3]), -1),
    ],
)
def test_full_valences_need_no_hydrogens(read, text, charge):
    found = read(text)
    assert (found.charge, found.warnings) == (charge, ())


def test_a_force_field_s_types_are_not_elements(read):
    atoms = ["C1 ca", "O1 os", "H1 ho", "N1 na", "CL1 cl", "ZN ZN", "LP1 LP"]
    assert read(mol2(atoms)).symbols == ("C", "O", "H", "N", "Cl", "Zn")


def test_core_potentials_change_neither_element_nor_charge(read):
    orbitals = "[MO]\n" + "Spin= Alpha\nOccup= 2.0\n" * 13
    for number, core in ((25, ""), (53, "[core]\n1 : 28\n"), (53, "[Pseudo]\nI 1 25\n")):
        found = read(f"[Atoms] Angs\nI 1 {number} 0 0 0\nH 2 1 0 0 1.6\n{core}{orbitals}")
        assert (found.symbols, found.charge, found.multiplicity) == (("I", "H"), 0, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        *[("input", smiles, "is SMILES") for smiles in ("CO", "c1ccccc1", "C(=O)O acid", "[OH-]")],
        ("input", "CCO ethanol\nC#N cyanide\n", "is SMILES"),
        ("input", f"BIOGRF 200\n{PDB}", "is a Biograf"),
        ("input", "@CulgiVersion: 2505\natom 0 H1 H X 0.0 0 1.0 0.0 0.0", "is a Culgi"),
        ("input", "InChI=1S/H2O/h1H2", "is InChI"),
        ("input", "data_a\n_cell_length_a 5\nloop_\n_atom_site_label\nO1 0 0 0", "is a cif"),
        ("POSCAR", "Be\n1.0\n5 0 0\n0 5 0\n0 0 5\nBe\n1\nDirect\n0 0 0\n", "is a POSCAR"),
        ("input", "a\nb\n1 0 0 0\n2 1 0 0\n2 0 1 0\n2 0 0 1\n2 2.0 0 0 0\n1 2 3", "is a cube"),
        ("input", f"geometry\n{ATOMS}end\nbasis\nend\ntask scf\n", "input of NWChem"),
        ("input", '{"symbols": ["He"],\n "geometry": [0, 0, 0]}', "is JSON"),
        ("input", "Dear colleague,\nplease find the file attached.\n", "not recognised.* mol2"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_nwchem_does_not_tell_which_of_its_named_geometries_it_used(read):
    text = written(writers.nwchem_output).replace('-> "geometry"', '-> ""')
    assert is_water(read(text))
    assert is_water(read(text.replace('"geometry" ->', '"mine" ->')))
    with pytest.raises(InputError, match="geometries of several names"):
        read(text.replace('"geometry" ->', '"mine" ->', 1))


def test_a_last_geometry_with_fewer_atoms_gets_a_warning(read):
    part = MOLECULE._replace(symbols=["O", "H"], points=WATER[:2])
    found = read(written(writers.psi4_output) + writers.psi4_output(part, np.random.default_rng(0)))
    assert found.symbols == ("O", "H")
    assert "Is this last one a fragment?" in found.warnings[0]


def test_pqr_has_a_symbol_of_two_letters_one_column_early(read):
    line = "HETATM    1 ZN   UNL     1       1.006  -0.076  -0.042 -0.11916062   1.750 Zn  "
    assert read(line).symbols == ("Zn",)
