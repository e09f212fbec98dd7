"""Names of bases and functionals."""

import pytest
from pyscf import gto, scf

from dsma.errors import InputError
from dsma.inputs.geometry import parse_geometry
from dsma.systems.basis import auxiliary_basis, canonical_basis, check_basis, load_basis
from dsma.systems.functional import canonical_xc, check_functional
from dsma.systems.mole import build_molecule


@pytest.mark.parametrize(
    ("name", "canonical"),
    [
        ("CC-PVDZ", "cc-pvdz"),
        ("def2SVP", "def2-svp"),
        ("aug-cc-pVDPDZ", "aug-cc-pvdpdz"),
        ("6-31G(d,p)", "6-31g(d,p)"),
        ("def2-SV(P)", "def2-sv(p)"),
        ("aug-cc-pCVDZ", "aug-cc-pcvdz"),
    ],
)
def test_basis_names(name, canonical):
    assert canonical_basis(name) == canonical
    check_basis(name, ["Li", "H"])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("def2-svpx", 'Did you mean "def2-svp'),
        ("H S\n 1.0 1.0", "unknown"),
        ("cc-pvdz-jkfit", "auxiliary"),
        ("6-31g", "no functions for Au"),
    ],
)
def test_basis_refusals(name, message):
    with pytest.raises(InputError, match=message):
        check_basis(name, ["H", "Au"])


def test_a_basis_name_is_never_a_file(tmp_path, monkeypatch):
    expected = gto.basis.load("cc-pvdz", "H")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cc-pvdz").write_text("H S\n 1.0 1.0\n")
    assert load_basis("cc-pvdz", ["H"])[0]["H"] == expected


@pytest.mark.parametrize(
    ("basis", "core"),
    [("def2-svp", 28), ("def2-sv(p)", 28), ("aug-cc-pvdz-pp", 28), ("lanl2dz", 46), ("3-21g", 0)],
)
def test_iodine_gets_the_core_potential_of_its_basis(basis, core):
    iodide = build_molecule(parse_geometry("I 0 0 0", {}, "text"), basis, charge=-1)
    assert iodide.nelectron == 54 - core


@pytest.mark.parametrize(
    "basis", ["cc-pvdz", "6-31g*", {"Li": gto.basis.load("cc-pvdz", "Li"), "default": "def2-svp"}]
)
def test_auxiliary_basis_fits_lithium_hydride(basis):
    mol = gto.M(atom="Li 0 0 0; H1 0 0 1.6", basis=basis, verbose=0)
    fitted = scf.RHF(mol).density_fit(auxbasis=auxiliary_basis(mol))
    assert fitted.kernel() == pytest.approx(scf.RHF(mol).kernel(), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "canonical"),
    [
        ("PBE1PBE", "pbe0"),
        ("HF", "hf"),
        ("LDA", "lda,vwn"),
        ("CAMB3LYP", "cam-b3lyp"),
        ("M062X", "m06-2x"),
        ("ωB97X", "wb97x"),
        ("LC-wPBE", "lc_wpbe"),
        ("PBE, PBE", "pbe,pbe"),
        ("M11", "hyb_mgga_x_m11,mgga_c_m11"),
    ],
)
def test_functional_names(name, canonical):
    assert canonical_xc(name) == canonical_xc(canonical) == canonical
    check_functional(canonical, 2)


@pytest.mark.parametrize(
    ("name", "derivative", "message"),
    [
        ("pbe00", 2, 'Did you mean "pbe0"'),
        ("pbe-lyp", 2, "unknown"),
        ("1e999*hf", 2, "unknown"),
        ("wb97x-v", 2, "VV10"),
        ("B2PLYP", 2, "double hybrid"),
        ("scanl", 2, "Laplacian"),
        ("b3lyp-d3(bj)", 2, 'dispersion.*"b3lyp"'),
        ("pbe,pbe-d3", 2, "dispersion"),
        ("wB97XD", 2, 'dispersion.*"hyb_gga_xc_wb97x_d"'),
        ("r2scan-3c", 2, "composite"),
        ("gga_x_lb,lyp", 2, "no energy"),
        ("r2scan", 3, "no third derivative"),
    ],
)
def test_functional_refusals(name, derivative, message):
    with pytest.raises(InputError, match=message):
        check_functional(canonical_xc(name), derivative)
