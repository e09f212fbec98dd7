import errno
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import dsma
from dsma.errors import InputError, ResourceError
from dsma.storage.files import atomic_path
from dsma.storage.netcdf import read_record, write_record
from dsma.storage.record import Record


def sample():
    record = Record(attrs={"text": "Σ⁺ état", "empty": "", "count": 3, "cutoff": 1e-8})
    record.add("zeta", "", 1.5, "hartree", "a scalar")
    record.add("irrep", "irrep", ["A1", "B1g", "Σ⁺"], "1", "a string coordinate")
    record.add("name", "", "pbe,pbe", "1", "a scalar string")
    record.add("flag", "", True, "1", "a scalar boolean")
    record.add("mask", "irrep", [True, False, True], "1", "booleans")
    record.add("index", "irrep", [-(2**63) + 2, 0, 7], "1", "integers, with netCDF's fill value")
    record.add("matrix", "irrep axis", [[np.nan, 1], [np.inf, 2], [3, 4]], "bohr", "floats")
    record.add("status", "irrep axis", [["", "ok"]] * 3, "1", "a table of strings")
    record.add("none", "double irrep", np.zeros((0, 3)), "hartree", "no doubles")
    record.add("none_last", "irrep double", np.zeros((3, 0), int), "1", "no doubles")
    record.add("no_names", "double", np.array([], str), "1", "no strings")
    record.add("long", "point", np.linspace(0, 1, 5000), "1", "many numbers")
    return record


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / "dossier é" / "sample.nc"
    write_record(sample(), path)
    return path


def test_every_kind_of_variable_survives_a_round_trip(stored):
    before, after = sample(), read_record(stored)
    assert after.attrs == {**before.attrs, "dsma_format_version": 1}
    assert list(after.variables) == list(before.variables)
    for name, (dims, values, units, long_name) in after.variables.items():
        expected = before.variables[name]
        assert (dims, units, long_name) == (expected.dims, expected.units, expected.long_name)
        np.testing.assert_array_equal(values, expected.values, strict=True)


def test_xarray_alone_reads_what_load_reads(stored):
    with xr.open_dataset(stored, engine="netcdf4") as plain:
        xr.testing.assert_identical(plain, dsma.load(stored))
        assert plain["mask"].sel(irrep="Σ⁺").item() is True


def test_equal_records_give_equal_bytes_in_another_process(stored, tmp_path):
    copy = tmp_path / "copy.nc"
    code = "import runpy, sys; m = runpy.run_path(sys.argv[1]); "
    code += "m['write_record'](m['sample'](), sys.argv[2])"
    subprocess.run([sys.executable, "-c", code, __file__, copy], check=True)
    assert copy.read_bytes() == stored.read_bytes()


def test_a_file_open_in_a_notebook_survives_being_replaced(stored):
    with xr.open_dataset(stored, engine="netcdf4") as notebook:
        write_record(Record().add("long", "point", [7.0], "1", "another"), stored)
        assert notebook["long"].values[-1] == 1
    assert read_record(stored)["long"] == [7]


def test_a_full_disk_keeps_the_old_file_and_leaves_nothing_behind(stored):
    with pytest.raises(ResourceError, match="disk"), atomic_path(stored) as partial:
        partial.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert list(stored.parent.iterdir()) == [stored]
    assert read_record(stored)["zeta"] == 1.5


def test_a_newer_format_is_refused(tmp_path):
    write_record(Record(attrs={"dsma_format_version": 2}), tmp_path / "new.nc")
    with pytest.raises(InputError, match=r"format 2 by a newer dsma.*Upgrade"):
        dsma.load(tmp_path / "new.nc")


def test_files_can_be_amended_with_other_tools(stored):
    with netCDF4.Dataset(stored, "a") as file:
        file.note = "mine"
    assert dsma.load(stored).attrs["note"] == "mine"


@pytest.mark.parametrize("kept", [0, 4, 100, 5000, -1])
def test_a_cut_off_file_is_refused(stored, kept):
    stored.write_bytes(stored.read_bytes()[:kept])
    with pytest.raises(InputError, match="damaged or cut off"):
        dsma.load(stored)


def test_a_flipped_bit_in_the_numbers_is_refused(stored):
    image = bytearray(stored.read_bytes())
    image[image.index(sample()["long"][100:104].tobytes())] ^= 1
    stored.write_bytes(image)
    with pytest.raises(InputError, match="damaged"):
        dsma.load(stored)


def test_foreign_and_missing_files_are_refused(tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="netcdf4")
    for path in (tmp_path / "other.nc", Path(__file__)):
        with pytest.raises(InputError, match="not a dsma result"):
            dsma.load(path)
    with pytest.raises(InputError, match="cannot be read"):
        dsma.load(tmp_path / "missing.nc")


@pytest.mark.parametrize("room", [0, 2000, 30000])
def test_running_out_of_room_inside_hdf5_is_a_clean_error(tmp_path, room):
    code = f"""
import resource, runpy, sys
module = runpy.run_path(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    module["write_record"](module["sample"](), sys.argv[2])
except module["ResourceError"] as error:
    print(error)
"""
    command = [sys.executable, "-B", "-c", code, __file__, tmp_path / "a.nc"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "is full" in done.stdout
    assert (done.stderr, list(tmp_path.iterdir())) == ("", [])
