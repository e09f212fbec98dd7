"""Starting the packaged workflow from any folder."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from dsma.errors import InputError

# `dsma run` names its configuration files under this key of --config, and not by --configfile,
# which Snakemake would read first, with a parser that refuses files that ours accepts.
# Each path follows a colon, percent-encoded, since it reaches cluster jobs through a shell.
CONFIG_KEY = "dsma_configfiles"


def workflow_folder() -> Path:
    """Where the Snakefile is: inside the installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return (
        package / "bundled" if (package / "bundled" / "Snakefile").is_file() else package.parents[1]
    )


def run_workflow(configfile: Path | None = None, options: Sequence[str] = ()) -> int:
    """Run in the current folder, in a process of its own, and return the exit status."""
    named = ["--configfile", str(configfile)] if configfile else []
    command = [sys.executable, "-P", "-m", "dsma.cli", "run", *options, *named]
    return subprocess.run(command, check=False).returncode


def become_snakemake(options: Sequence[str]) -> int:
    """Run Snakemake in this process, on all cores unless the options say otherwise."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake.utils import available_cpu_count

    folder = workflow_folder()
    profile = folder / "profiles" / "default"
    ours = [f"--snakefile={folder / 'Snakefile'}", f"--workflow-profile={profile}"]
    options = _with_slurm_profile(options)
    try:
        parser, args = parse_args([*ours, *options])
        if args.cores is None and args.jobs is None:
            args.cores = available_cpu_count()
        if args.configfile:
            files = "".join(f":{quote(str(Path(file).absolute()))}" for file in args.configfile)
            named = f"{CONFIG_KEY}=files{files}"
            args.config, args.configfile = [*(args.config or ()), named], []
        return 0 if args_to_api(args, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1


def _with_slurm_profile(options: Sequence[str]) -> list[str]:
    """Let `--profile slurm` mean ours, unless the user has a profile of that name."""
    from snakemake.cli import get_profile_dir

    words = [
        part
        for word in options
        for part in (word.split("=") if word == "--profile=slurm" else [word])
    ]
    for place in range(1, len(words)):
        if words[place - 1 : place + 1] != ["--profile", "slurm"] or get_profile_dir("slurm"):
            continue
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError(
                "--profile slurm needs Snakemake's plugin for Slurm. "
                "Install it: pip install snakemake-executor-plugin-slurm"
            )
        if not shutil.which("sbatch"):
            raise InputError(
                "--profile slurm: there is no sbatch on this machine. "
                "Start the run on the cluster's login node, or leave out the profile."
            )
        words[place] = str(workflow_folder() / "profiles" / "slurm")
        # The plugin would ask sacct for ever, even where the cluster keeps no accounts.
        return words if _sacct_works() else ["--slurm-status-command=squeue", *words]
    return words


def _sacct_works() -> bool:
    try:
        subprocess.run(["sacct", "--jobs=1"], capture_output=True, check=True, timeout=20)
    except (OSError, subprocess.SubprocessError):
        return False
    return True
