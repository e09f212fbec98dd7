"""Run the workflow in this folder, on its config.yaml. Only what is out of date is computed."""

import argparse

from dsma.workflow.launch import become_snakemake


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "dsma run [snakemake options] [FILE ...]"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = """\
Every option of `snakemake` works. The usual ones:
  --configfile F   read F instead of config.yaml
  -n               say what would run, and why, without running it
  --cores N        use N cores (default: all)
  --directory D    work in D, on its config.yaml
  --verbose        show Snakemake's log in place of the progress bar
  --forcerun RULE  run a stage again, and all that follows it
  --report F.html  write an offline report of a finished run
  FILE             make only this file, such as results/lih/summary.nc"""


def run(args: argparse.Namespace) -> int:
    return become_snakemake(args.options)
