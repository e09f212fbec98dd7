"""From a configuration to Snakemake jobs, and what is up to date."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# The workflow lies inside the installed package, or at the top of a checkout.
FOLDER = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
SCRIPTS = FOLDER / "workflow" / "scripts"
SNAKEFILE = str(FOLDER / "Snakefile")  # public, for `module` and `include`
