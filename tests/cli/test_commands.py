"""`dsma init`, `show` and `verify`, and what all commands share."""

import subprocess
import sys

import pytest

from dsma.cli import main


def test_help_imports_nothing_heavy():
    code = "import sys; from dsma.cli import main; main([]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "verify" in done.stderr
    assert not {"numpy", "pyscf", "snakemake", "pydantic", "xarray"} & set(done.stdout.split())


def test_init_never_overwrites(tmp_path, capsys):
    folder = tmp_path / "new" / "project"
    assert main(["init", str(folder)]) == 0
    assert "studies:" in (folder / "config.yaml").read_text(encoding="utf-8")
    (folder / "config.yaml").write_text("mine")
    assert main(["init", str(folder)]) == 1
    assert "exists already" in capsys.readouterr().err
    assert (folder / "config.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["show", "absent.nc"], "absent.nc: cannot be read"),
        (["show", __file__], "not a dsma result"),
        (["verify"], "results: no such folder"),
        (["verify", "."], "holds no results"),
    ],
)
def test_a_failure_is_one_line(words, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
