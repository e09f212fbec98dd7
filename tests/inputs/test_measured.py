"""One small spectrum, as instruments and spreadsheets save it."""

import numpy as np
import pytest

from dsma.errors import InputError
from dsma.inputs.measured import read_measured
from dsma.units import NM_HARTREE

NM, VALUES = [400, 312.5, 250], [0.125, 1.5, 0.75]
ROWS = "250,0.75\n312.5,1.5\n400,0.125\n"
JASCO = (
    "TITLE\tsample 2\nXUNITS\tNANOMETERS\nYUNITS\tABSORBANCE\nFIRSTX\t400.0\nNPOINTS\t3\nXYDATA\n"
    "400.0\t0.125\n312.5\t1.5\n250.0\t0.75\n"
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "uv.csv").write_bytes(text.encode(encoding))
        return read_measured(tmp_path / "uv.csv")

    return read


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (ROWS, ""),
        (ROWS.replace(",", "   ").replace("\n", "\r\n"), ""),
        ("Sample 1,,\nWavelength (nm),Abs,\n" + ROWS.replace("\n", ",\n"), "absorbance"),
        ("λ/nm;Abs.\n\n" + ROWS.replace(",", ";").replace(".", ","), "absorbance"),
        ('"nm","counts"\n"250","0,75"\n"312,5","1,5"\n"400","0,125"\n', ""),
        ("250 0,75\n312,5 1,5\n400 0,125\n", ""),
        ("# slit 2 nm\n# wavenumber, OD\n40000,.75\n32000,1.5\n25000,1.25E-1\n", "absorbance"),
        ('1/cm,PL\n"40,000",0.75\n"32,000",1.5\n"25,000",0.125\n', "emission"),
        ("40.000;0,75\n32.000;1,5\n25 000;0,125\n", ""),
        ("4.95937 0.75\n3.96749 1.5\n3.09960 0.125\n", ""),
        ("λ (Å)\tε (M⁻¹ cm⁻¹)\n2500\t0.75\n3125\t1.5\n4000\t0.125\n", "molar"),
        ("x,epsilon (L mol-1 cm-1)\n" + ROWS, "molar"),
        ("nm,ε (10^4 M-1 cm-1)\n" + ROWS, "absorbance"),
        ("Abs,Wavelength (nm)\n0.75,250\n1.5,312.5\n0.125,400\n", "absorbance"),
        ("nm,%T\n250,17.78279\n312.5,3.162278\n400,74.98942\n", "absorbance"),
        (JASCO, "absorbance"),
    ],
)
def test_each_way_to_save_gives_the_same_spectrum(read, text, kind):
    measured = read(text)
    assert NM_HARTREE / measured.energies == pytest.approx(NM, rel=1e-5)
    assert measured.intensities == pytest.approx(VALUES, rel=1e-5)
    assert (measured.kind, measured.warnings) == (kind, [])


def test_a_spreadsheets_unicode_text_is_read(read):
    measured = read("nm\tAbs\r\n250\t−0.01\r\n300\t1\r\n350\t0.5\r\n", "utf-16")
    assert (measured.intensities.tolist(), measured.axis) == ([0.5, 1, -0.01], "nm")


def test_lines_that_are_left_out_are_named(read):
    measured = read(f"nm,Abs\n200,OVER\n{ROWS}410,#N/A\n\nScan rate,600\n")
    assert len(measured.energies) == 3
    assert 'line 2: "200,OVER"' in measured.warnings[0] and "2 later" in measured.warnings[0]


def test_a_column_of_text_is_passed_over_with_a_warning(read):
    measured = read("nm,Abs,note\n" + ROWS.replace("\n", ",in hexane\n"))
    assert measured.intensities == pytest.approx(VALUES)
    assert "text beside the two columns" in measured.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "fewer than three rows"),
        ("nm\n250\n300\n350\n", "fewer than three rows"),
        ("250,1,2\n300,1,2\n350,1,2\n", "line 1: there are 3 columns"),
        ("250;1,234\n300;987\n350;12\n", 'line 1: "1,234" is no number with one reading'),
        ("250;0,5\n300.5;0,7\n350;0,1\n", 'line 2: "300.5" is no number'),
        ("250 1\n300 1e999\n350 1\n", 'line 2: "1e999"'),
        ("4000 1\n5000 2\n6000 1\n", "does not tell its unit"),
        ("25 1\n30 2\n40 1\n", "does not tell its unit"),
        ("cm-1 A\n25 1\n30 2\n40 1\n", "no electronic spectrum"),
        ("nm A\n0 1\n300 2\n400 1\n", "no electronic spectrum"),
        ("250 0\n300 -1\n350 0\n", "no intensity is above zero"),
    ],
)
def test_a_file_without_one_reading_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_any_text_is_read_or_refused(read):
    rng, words = np.random.default_rng(0), [*"\n\n\n,,;\t .\"'-e", "250", "3", "0.5", "nm", "1,234"]
    outcomes = set()
    for _ in range(300):
        noise = ["".join(rng.choice(words, rng.integers(12))) for _ in range(2)]
        try:
            outcomes.add(bool(np.isfinite(read(ROWS.join(noise)).intensities).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
