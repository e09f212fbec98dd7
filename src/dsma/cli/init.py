"""Write a small, commented config.yaml that `dsma run` finishes in about a minute."""

import argparse
from pathlib import Path

from dsma.errors import InputError
from dsma.storage.files import write_text

_TEMPLATE = Path(__file__).parents[1] / "config" / "template.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="where to write it; made if need be (default: here)",
    )


def run(args: argparse.Namespace) -> None:
    target = args.folder / "config.yaml"
    if target.exists():
        raise InputError(f"{target} exists already and was left as it is. Name another folder.")
    write_text(target, _TEMPLATE.read_text(encoding="utf-8"))
    print(f"Wrote {target}. Edit it, then type `dsma run` in that folder.")
