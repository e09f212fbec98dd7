"""Check a results folder for stale, altered and cut-off files. Nothing is changed."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("results"),
        metavar="FOLDER",
        help="a results folder, a part of one, or the folder that holds one (default: results)",
    )
    parser.add_argument(
        "--configfile",
        type=Path,
        metavar="F",
        help="compare settings with this file (default: the config.yaml beside results/, if any)",
    )


def run(args: argparse.Namespace) -> int:
    from dsma.workflow.verify import verify

    findings = verify(args.folder, args.configfile)
    for path, fault in findings.faults.items():
        print(f"{path}: {fault}")
    for note in findings.notes:
        print(note)
    if findings.faults:
        print(
            f"{len(findings.faults)} of {findings.checked} results cannot be trusted. "
            "`dsma run` remakes those that the configuration asks for."
        )
        return 1
    print(f"All {findings.checked} results are intact and current.")
    return 0
