"""Other programs' files: the last geometry, a charge only where it is certain, and the cause."""

import re
from pathlib import Path

import numpy as np
import pytest
from pyscf import gto, scf
from pyscf.tools import molden
from scipy.spatial.distance import pdist

from dsma.errors import InputError
from dsma.inputs.geometry import read_frames
from dsma.units import ANGSTROM_PER_BOHR

CASES = Path(__file__).parent / "cases"
RULE = " " + "-" * 69 + "\n"
OH = 0.95792  # ångström, in the cases' water
UNCERTAIN = "the occupations do not tell the charge"


def case(name):
    return (CASES / name).read_text()


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "input").write_text(text)
        (geometry,) = read_frames(tmp_path / "input")
        return geometry

    return read


def check(found, formula, bond, charge, *warnings):
    assert (found.formula, found.charge) == (formula, charge)
    assert pdist(found.coordinates)[0] * ANGSTROM_PER_BOHR == pytest.approx(bond, abs=1e-4)
    for warning, expected in zip(found.warnings, warnings, strict=True):
        assert expected in warning


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gaussian_counterpoise_opt.log", ("HLi", 1.6, 0)),
        ("qchem_opt.fchk", ("HLi", 1.6, 0)),
        ("gaussian_windows.log", ("H2O", OH, 0)),
        ("gaussian_forces.log", ("H2O", OH, 0)),
        ("orca_dummy.out", ("H2O", OH, 0)),
        ("isocyanide.mol2", ("C2H3N", 1.4176, 0)),
        ("xtb_ethylene.molden", ("C2H4", 1.334, None, UNCERTAIN)),
        ("sulfate.mol2", ("O4S", 1.48956, None, "suggest the charge -2")),
    ],
)
def test_cases(name, expected):
    check(*read_frames(CASES / name), *expected)


def qchem_job(state, *atoms, inside="", after=""):
    rows = "".join(f" {i} {s} 0.0 0.0 {z:.4f}\n" for i, (s, z) in enumerate(atoms, 1))
    return (
        f" Welcome to Q-Chem\n$molecule\n{state}\n$end\n Standard Nuclear Orientation (Angstroms)\n"
        f" I Atom X Y Z\n{RULE}{rows}{RULE}{inside} Thank you very much for using Q-Chem\n\n{after}"
    )


def test_qchem_fragments_and_their_ghosts_are_not_the_molecule(read):
    part = qchem_job("1 1", ("Li", 0), ("GH", 1.6), after="Copy Fragment Subsystem from Frg1\n")
    check(read(qchem_job("0 1", ("Li", 0), ("H", 1.6), inside=part * 2)), "HLi", 1.6, 0)


def test_qchem_goes_on_after_fragments_that_it_does_not_print(read):
    silent = "-- Serial fragment SCF job\n Done with SCF on isolated fragments\n"
    first = qchem_job("0 1", ("Li", 0), ("H", 2.0), inside=silent)
    check(read(first + qchem_job("read", ("Li", 0), ("H", 1.6))), "HLi", 1.6, 0)


def test_a_qchem_job_that_reads_its_molecule_does_not_take_the_earlier_jobs_charge(read):
    atoms = ("O", 0), ("H", 0.96)
    counts = " There are  5 alpha and  5 beta electrons\n\n  Sum of atomic charges =  -1.000000\n"
    earlier = qchem_job("1 3", *atoms)
    found = read(earlier + qchem_job("read anion", *atoms, inside=counts))
    check(found, "HO", 0.96, -1)
    assert found.multiplicity == 1
    check(read(earlier + qchem_job("read anion", *atoms)), "HO", 0.96, None, "states no charge")


def test_a_terse_orca_output_has_its_charge_in_the_echo_of_its_input(read):
    text = re.sub(r" (Total Charge|Multiplicity).*\n", "", case("orca_dummy.out"))
    check(read(f"|  7> * xyz 2 1\n{text}"), "H2O", OH, 2)
    check(read(f"|  7> * xyz 2 1\n| 17> * xyz 0 1\n{text}"), "H2O", OH, None, "states no charge")


def test_nwchem_dynamics_ends_at_its_last_step(read):
    def step(z):
        rows = f"   1 O  0.0  0.0  0.0  0.1  0.1  0.1\n   2 H  0.0  0.0  {z}  0.1  0.1  0.1\n"
        return f" DFT ENERGY GRADIENTS\n\n atom coordinates\n x y z\n{rows}\n QMD Run Information\n"

    text = case("nwchem_hydroxide.out")
    end = "\n Total times  cpu: 1.0s\n"
    check(read(text + step(1.9) + step(2.2) + end), "HO", 2.2 * ANGSTROM_PER_BOHR, -1)
    with pytest.raises(InputError, match="later steps of this trajectory are not printed"):
        read(f"{text} QMD Run Information\n")


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("orca_dummy.out", "Intrinsic Reaction Coordinate Calculation\n"),
        ("gaussian_forces.log", " Step number 2 of\n" * 3 + " Optimization completed.\n"),
    ],
)
def test_a_job_that_went_on_without_printing_says_so(read, name, more):
    check(read(case(name) + more), "H2O", OH, 0, "printed no later one")


@pytest.mark.parametrize("banner", ["", " Welcome to Q-Chem, which called this job\n"])
@pytest.mark.parametrize("name", ["gaussian_forces.log", "orca_dummy.out"])
def test_an_output_is_known_by_its_table(read, name, banner):
    text = banner + case(name).partition("\n")[2] + "ATOM      1  O  0.1 0.2 0.3\n"
    check(read(text), "H2O", OH, 0)


def test_an_output_that_was_copied_from_a_web_page(read):
    check(read(case("orca_dummy.out").replace(" ", "\N{NO-BREAK SPACE}")), "H2O", OH, 0)


def test_a_gaussian_table_without_atom_types(read):
    text = re.sub(r"(?<=\d) {11}0 ", " ", case("gaussian_windows.log"))
    check(read(text), "H2O", OH, 0)


def test_orcas_embedding_is_left_out_with_a_warning(read):
    check(read(case("orca_dummy.out").replace("  -  ", "  Ca>")), "H2O", OH, 0, "point charges")


@pytest.mark.parametrize(
    "text",
    [
        "%paras r = 0.46\n A = 1\nend\n* xyz 0 1\nH 0 0 0\nF 0 0 {2 * R}\n*\n",
        "%coords\nctyp xyz\npardef\nr=9.2e-1;\nend\ncoords\nH 0 0 0\nF 0 0 {r}\nend\nend\n",
    ],
)
def test_orcas_fixed_parameters_are_filled_in(read, text):
    check(read(text), "FH", 0.92, 0)


def molden_of(tmp_path, atoms, basis, charge, *, ecp=None, kept=slice(None), energies=True):
    mol = gto.M(atom=atoms, basis=basis, ecp=ecp, charge=charge, verbose=0)
    mf, path = scf.RHF(mol).run(), tmp_path / "orbitals.molden"
    levels = mf.mo_energy[kept] * energies
    molden.from_mo(mol, str(path), mf.mo_coeff[:, kept], ene=levels, occ=mf.mo_occ[kept])
    return path.read_text()


HYDROXIDE, DICATION = "O 0 0 0; H 0 0 0.96", "N 0 0 0; F 0 0 1.2; Li 0 0 4"


@pytest.mark.parametrize(
    ("atoms", "charge", "options", "expected"),
    [
        (HYDROXIDE, -1, {}, -1),
        (HYDROXIDE, -1, {"energies": False}, -1),
        (DICATION, 3, {}, 3),
        ("Li 0 0 0", 1, {}, 1),
        (HYDROXIDE, -1, {"kept": slice(1, None)}, None),  # valence orbitals alone
        (HYDROXIDE, -1, {"kept": slice(1, None), "energies": False}, None),
        (HYDROXIDE, -1, {"kept": slice(3)}, None),  # the lowest alone
    ],
)
def test_a_molden_file_tells_the_charge_only_if_no_orbital_is_missing(
    read, tmp_path, atoms, charge, options, expected
):
    found = read(molden_of(tmp_path, atoms, "sto-3g", charge, **options))
    assert found.charge == expected
    assert any(UNCERTAIN in warning for warning in found.warnings) == (expected is None)


def test_a_molden_file_with_a_core_potential(read, tmp_path):
    text = molden_of(tmp_path, "C 0 0 0; F 0 0 1.2", "sbkjc", 1, ecp="sbkjc")
    assert read(text).charge == 1
    hidden = re.sub(r"(?m)^(C +1 +)4", r"\g<1>6", re.sub(r"\[core\][^[]*", "", text))
    assert hidden != text and read(hidden).charge is None


def test_a_molden_file_of_one_spin_tells_nothing(read):
    found = read(case("xtb_ethylene.molden").replace("2.00000000", "1.0"))
    assert (found.charge, found.multiplicity) == (None, None)


def mol2(kinds, bonds, formal=""):
    """Atoms along a line: only the connections matter."""
    atoms = "".join(f"{i} A{i} {1.3 * i} 0 0 {kind}\n" for i, kind in enumerate(kinds.split(), 1))
    rows = "".join(f"{i} {' '.join(bond)}\n" for i, bond in enumerate(bonds.split(), 1))
    attributes = f"@<TRIPOS>UNITY_ATOM_ATTR\n{formal}" * bool(formal)
    return f"@<TRIPOS>ATOM\n{atoms}{attributes}@<TRIPOS>BOND\n{rows}"


@pytest.mark.parametrize(
    ("kinds", "bonds", "suggested"),
    [
        ("C.2 C.2 O.co2 O.co2 O.co2 O.co2", "121 132 141 252 261", "-2"),  # oxalate
        ("N.4 H H H H", "121 131 141 151", "+1"),
        ("N.4 H H H C.2 O.co2 O.co2", "121 131 141 151 562 571", None),  # a zwitterion
        ("N.pl3 O.2 O.co2 O.3 H", "122 131 141 451", None),  # nitric acid
        ("S.o2 O.2 O.2", "122 132", None),
        ("C.2 N.1 N.1 C.2", "123 231 343", None),  # isocyanides without their formal charges
    ],
)
def test_the_types_of_a_mol2_file_only_suggest_a_charge(read, kinds, bonds, suggested):
    found = read(mol2(kinds, bonds))
    assert found.charge is None
    assert [re.search(r"charge (\S+),", w)[1] for w in found.warnings] == [suggested] * bool(
        suggested
    )


def test_formal_charges_explain_missing_neighbours(read):
    """Diazomethane as H₂C⁻–N⁺≡N, with the type of a saturated carbon."""
    formal = "1 1\ncharge -1\n2 1\ncharge 1\n"
    found = read(mol2("C.3 N.1 N.1 H H", "121 233 141 151", formal))
    assert (found.charge, found.warnings) == (0, ())
    with pytest.raises(InputError, match="hydrogens are missing"):
        read(mol2("C.3 N.1 N.1", "121 233", formal))


NUCLEI = f"{'Nuclear charges':43}R   N= 2\n  2.50000000E+00  1.00000000E+00\n"
ORCA_NUCLEI = "\n  NO LB ZA FRAG MASS X Y Z\n   0 O  7.5000  0  15.999  0.0 0.0 0.0\n Total Charge"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case("znuc.gjf"), r'line 6: "O\(ZNuc=7.5\)" has a changed nuclear charge'),
        ("H 0 0 0\nHe(znuc=1) 0 0 1\n", "line 2: .* changed nuclear charge"),
        (case("qchem_opt.fchk") + NUCLEI, "Li has 2.5, a changed nuclear charge"),
        (case("gaussian_forces.log") + " AtZNuc= 7.5000000\n", "changed nuclear charge"),
        (" O(znuc=7.5) 0 0 0\n" + case("gaussian_forces.log"), "line 1: .* changed nuclear"),
        (case("orca_dummy.out").replace("\n Total Charge", ORCA_NUCLEI), "O has 7.5, a changed"),
        (case("nwchem_hydroxide.out").replace("8.0000 ", "7.5000 "), "has 7.5, a changed"),
        (case("orca_paras.inp"), 'line 6: the parameter "r" is scanned'),
        (case("orca_paras.inp").replace("= 0.9, 1.2, 4", "[0.9 1.0]"), '"r" is scanned'),
        (case("orca_paras.inp").replace("{r}", "{s}"), 'the parameter "s" has no value'),
        (case("qchem_ghost.out"), 'line 11: "GH" is a ghost atom'),
        ("He 0 0 0\nHE(Gh) 0 0 3\n", "line 2: .* is a ghost atom"),
        (case("qchem_opt.fchk")[:-8], "line 11: the atoms cannot be read"),
        (" *  GAMESS VERSION = 1 MAY 2012  *\n ATOM 1 X\n", "this is an output of GAMESS"),
        ("Results\n Atom 1 is carbon\n Atom 2 is oxygen\n", "format is not recognised"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_atoms_other_options_are_named_as_unused(read):
    found = read(case("znuc.gjf").replace("ZNuc=7.5", "ZNuc=8, Spin=1,Fragment=1"))
    assert "Spin" in found.warnings[0] and "Fragment" not in found.warnings[0]
    np.testing.assert_array_equal(found.coordinates[0], 0)
