"""Starting the packaged workflow from any folder."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

# `dsma run` names its configuration files under this key of --config, and not by --configfile,
# which Snakemake would read first, with a parser that refuses files that ours accepts.
CONFIG_KEY = "dsma_configfiles"


def workflow_folder() -> Path:
    """Where the Snakefile is: inside the installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return (
        package / "bundled" if (package / "bundled" / "Snakefile").is_file() else package.parents[1]
    )


def run_workflow(configfile: Path | None = None, options: Sequence[str] = ()) -> int:
    """Run in the current folder, in a process of its own, and return the exit status."""
    import subprocess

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
    try:
        parser, args = parse_args([*ours, *options])
        if args.cores is None and args.jobs is None:
            args.cores = available_cpu_count()
        if args.configfile:
            files = [str(Path(file).absolute()) for file in args.configfile]
            named = f"{CONFIG_KEY}={json.dumps(files, ensure_ascii=False)}"
            args.config, args.configfile = [*(args.config or ()), named], []
        return 0 if args_to_api(args, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1
