"""What `dsma spectrum` shows of the file that it read, and the limits on that file."""

import json
from pathlib import Path

import pytest

from dsma.cli import main

CASES = Path(__file__).parents[1] / "inputs" / "cases"
QUICK = ["--basis", "6-31g", "--states", "1", "--method", "adiabatic", "--quiet"]
H2 = "2\n\nH 0 0 0\nH 0 0 0.74\n"
MB = 2**20


@pytest.fixture
def spectrum(capsys):
    def run(path, *words):
        return main(["spectrum", str(path), *QUICK, *words]), *capsys.readouterr()

    return run


def test_the_heading_and_the_json_show_the_formula_and_the_charge(spectrum, tmp_path):
    path = tmp_path / "ion.xyz"
    path.write_text("2\ncharge=-1\nO 0 0 0\nH 0 0 0.96\n")
    assert spectrum(path, "--xc", "hf")[1].startswith("ion.xyz: HO, charge -1, adiabatic on hf/")
    path.write_text("Cl 0 0 0\nC 0 0 1.6\nH 0 0 2.7\n")
    result = json.loads(spectrum(path, "--xc", "hf", "--charge", "2", "--json")[1])
    assert (result["formula"], result["charge"]) == ("CHCl", 2)


# PBE0, as the same molecules give from xyz files.
@pytest.mark.parametrize(
    ("name", "energy"),
    [
        ("xtb_ethylene.molden", 8.465),
        ("gaussian_counterpoise_opt.log", 3.596),
        ("gaussian_windows.log", 8.139),
    ],
)
def test_other_programs_files_give_the_molecules_spectrum(spectrum, name, energy):
    result = json.loads(spectrum(CASES / name, "--json")[1])
    assert result["states"][0]["energy_ev"] == pytest.approx(energy, abs=1e-3)


def rows(form):
    return "".join(form.format(i=i, z=2.0 * i) + "\n" for i in range(1, 1002))


def output():
    lines = (CASES / "gaussian_forces.log").read_text().splitlines(keepends=True)
    return "".join([*lines[:7], rows("{i} 2 0 0.0 0.0 {z}"), *lines[10:]])


def fchk():
    head = "t\nSP\nAtomic numbers   I   N=  1001\n 2\n"
    return head + "Current cartesian coordinates   R   N=  3003\n 0.0E+00\n"


ATOMS = "1,001 atoms, and the size limit is 1,000"
HELIUM = rows("He 0 0 {z}")
PAST_A_LIMIT = {
    "xyz": (lambda: f"1001\n\n{HELIUM}", ATOMS),
    "lines": (lambda: HELIUM, ATOMS),
    "Z-matrix": (lambda: "He\n" + rows("He {i} 2.0").partition("\n")[2], ATOMS),
    "Gaussian": (lambda: f"# hf\n\nt\n\n0 1\n{HELIUM}", ATOMS),
    "ORCA": (lambda: f"* xyz 0 1\n{HELIUM}*\n", ATOMS),
    "Psi4": (lambda: f"molecule {{\n{HELIUM}}}\n", ATOMS),
    "Q-Chem": (lambda: f"$molecule\n0 1\n{HELIUM}$end\n", ATOMS),
    "Turbomole": (lambda: "$coord\n" + rows("0 0 {z} he"), ATOMS),
    "mol": (lambda: "\n\n\n  0  0  0  0  999 V3000\nM  V30 COUNTS 1001 0\nM  END\n", ATOMS),
    "mol2": (lambda: "@<TRIPOS>ATOM\n" + rows("{i} He 0 0 {z} He"), ATOMS),
    "pdb": (lambda: rows("HETATM {i} HE HE 1 0.000 0.000 {z}"), ATOMS),
    "Molden": (lambda: "[Atoms] AU\n" + rows("He {i} 2 0 0 {z}"), ATOMS),
    "output": (output, ATOMS),
    "fchk": (fchk, ATOMS),
    "many lines": (lambda: H2 + "\n" * 499_997, "500,001 lines, past the size limit of 500,000"),
    "one line": (lambda: H2 + "#" * 100_001, "line 5: the line is past the size limit of 100,000"),
    "32 MB": (lambda: H2 + ("#" * 1023 + "\n") * 32 * 1024, "size limit of 32 MB"),
    "a route": (lambda: f"#p {'hf ' * 2000}\n\nt\n\n0 1\nHe\n", "the route is too long"),
    "far away": (lambda: "He 0 0 100001\n", "more than 100000 Å from the origin"),
    "overlap": (lambda: "H 0 0 0\nH 0 0 0.18\n", "two atoms overlap"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(spectrum, tmp_path, name):
    text, message = PAST_A_LIMIT[name]
    path = tmp_path / "input"
    path.write_text(text())
    status, printed, errors = spectrum(path)
    path.unlink()
    assert (status, printed, errors.count("\n")) == (1, "", 1) and message in errors


@pytest.mark.slow
def test_an_output_may_be_larger_than_a_geometry_but_has_its_own_limit(spectrum, tmp_path):
    path = tmp_path / "job.log"
    with path.open("w") as file:
        file.write((CASES / "gaussian_counterpoise_opt.log").read_text())
        file.write((" " * 1023 + "\n") * 33 * 1024)
        file.flush()
        assert spectrum(path, "--xc", "hf")[0] == 0
        file.truncate(128 * MB + 1)
    status, _, errors = spectrum(path)
    path.unlink()
    assert status == 1 and "size limit of 128 MB" in errors


def test_too_many_frames_for_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h2.xyz").write_text(H2 * 20_001)
    Path("config.yaml").write_text("studies:\n  - {name: a, geometry: h2.xyz, basis: sto-3g}\n")
    with pytest.raises(SystemExit, match="20,001 frames, past the limit of 20,000"):
        main(["run"])
