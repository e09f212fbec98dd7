"""How the files in format1/ were made: python tests/storage/make_stored_files.py FOLDER

They stand for users' files, so they are never remade after a release. A new format gets a new
folder beside them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CONFIG = """\
studies:
  - {name: model, model: true, scan: {gamma: 0}}
  - name: pair
    geometry: "Li 0 0 0\\nH 0 0 {R}"
    scan: {R: 2.6}
    basis: sto-3g
    methods: [dsma0, screened]
    pair: {irrep: A1, single: 2, frequencies: full}
    fci: true
  - {name: spectrum, geometry: h2.xyz, basis: 6-31g, states: 2}
  - {name: failed, geometry: h2.xyz, basis: sto-3g, pair: {irrep: Ag}}
"""
SPECTRUM = ["spectrum", "h2.xyz", "--basis", "6-31g", "--states", "2", "-o", "command_spectrum.nc"]


def main(target):
    target.mkdir(exist_ok=True)
    dsma, environment = [sys.executable, "-m", "dsma.cli"], {**os.environ, "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.yaml").write_text(CONFIG)
        (folder / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
        run = subprocess.run([*dsma, "run", "summaries", "--cores", "1"], cwd=folder, check=False)
        assert run.returncode == 1  # the study `failed`
        for path in folder.glob("results/**/*.nc"):
            study = path.relative_to(folder).parts[1]
            if study != "failed" or path.stem in ("doubles", "summary"):
                shutil.copy(path, target / f"{study}_{path.name}")
        subprocess.run([*dsma, *SPECTRUM], cwd=folder, env=environment, check=True)
        shutil.copy(folder / SPECTRUM[-1], target)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
