"""The options that the commands on one molecule share, which ``cli.molecule`` reads."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from dsma.systems.approximations import APPROXIMATIONS, LARGE
from dsma.theory.dressing.methods import DEFAULT, FOR_SPECTRA


def add_molecule(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="xyz, Z-matrix, mol, mol2, pdb, fchk, Molden, or a quantum chemistry input or output",
    )
    add = parser.add_argument_group("molecule").add_argument
    add("--charge", type=int, metavar="Q", help="total charge (default: the file's, or else 0)")
    add(
        "--unit",
        type=str.lower,
        choices=("angstrom", "bohr"),
        help="of the coordinates (default: the file's, or else angstrom)",
    )
    add(
        "--frame",
        type=int,
        metavar="N",
        help="which structure of a file with several: 0 is the first and -1 the last",
    )
    add("--no-symmetry", dest="symmetry", action="store_false", help="use no point group")
    add("--solvent", metavar="NAME", help="such as water or hexane, by PCM (default: none)")


def add_calculation(
    parser: argparse.ArgumentParser, methods: Sequence[str] = FOR_SPECTRA
) -> argparse._ArgumentGroup:
    """The level of theory. ``methods`` are those offered; the group takes further options."""
    group = parser.add_argument_group("calculation")
    add = group.add_argument
    add("--basis", default="cc-pvdz", metavar="B", help="basis set (default: %(default)s)")
    add("--cartesian", action="store_true", help="use Cartesian d and f functions (6d, 10f)")
    add("--xc", default="pbe0", metavar="F", help="functional, or hf (default: %(default)s)")
    add(
        "--method",
        type=str.lower,
        choices=methods,
        default=DEFAULT,
        metavar="M",
        help="%(choices)s (default: %(default)s)",
    )
    add(
        "--integrals",
        type=str.lower,
        choices=("fitted", "exact"),
        default="fitted",
        help="two-electron integrals (default: %(default)s)",
    )
    add(
        "--memory",
        type=count,
        metavar="MB",
        help="budget for the whole process; what exceeds it goes to disk (default: what is free)",
    )
    add(
        "--approximations",
        metavar="A,...",
        help=f"none, all, or any of {', '.join(APPROXIMATIONS)} (default: by size; all beyond "
        f"{LARGE} basis functions with fitted integrals)",
    )
    return group


def count(text: str) -> int:
    if not text.strip().isdecimal() or not 0 < int(text) < 10**9:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from 1')
    return int(text)


def state(text: str) -> int:
    return 0 if text.strip() == "0" else count(text)


def energy(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a positive number of eV')
    return value
