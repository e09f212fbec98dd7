"""Say what a result holds and how it was made, back to the geometry."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a .nc file that dsma wrote")
    parser.add_argument(
        "--all", action="store_true", help="for a summary, trace every point and not only the first"
    )


def run(args: argparse.Namespace) -> None:
    from dsma.storage.description import describe_file

    print("\n".join(describe_file(args.file, every_point=args.all)))
