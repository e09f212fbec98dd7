"""Compute the singlet excited states of one closed-shell molecule, double excitations included."""

import argparse
import gc
import math
from pathlib import Path

from dsma.systems.approximations import APPROXIMATIONS, LARGE
from dsma.theory.dressing.methods import DEFAULT, FOR_SPECTRA


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "dsma spectrum FILE [options]"
    parser.epilog = "Example: dsma spectrum butadiene.xyz --states 6 --plot spectrum.png --nto 1,2"
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="xyz, Z-matrix, mol, mol2, pdb, fchk, Molden, or a quantum chemistry input or output",
    )
    _add_molecule(parser.add_argument_group("molecule"))
    _add_calculation(parser.add_argument_group("calculation"))
    _add_output(parser.add_argument_group("output"))


def run(args: argparse.Namespace) -> None:
    gc.disable()  # modules hold no garbage, and searching them takes 7% of a small molecule's time
    try:
        from dsma.cli.spectrum_run import run_spectrum  # not at the top: --help needs no PySCF

        gc.freeze()
    finally:
        gc.enable()
    run_spectrum(args)


def _add_molecule(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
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


def _add_calculation(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--basis", default="cc-pvdz", metavar="B", help="basis set (default: %(default)s)")
    add("--cartesian", action="store_true", help="use Cartesian d and f functions (6d, 10f)")
    add("--xc", default="pbe0", metavar="F", help="functional, or hf (default: %(default)s)")
    add("--states", type=_count, metavar="N", help="how many of the lowest states (default: 10)")
    add("--up-to", type=_width, metavar="EV", help="all states below this energy, not a number")
    add(
        "--from-state",
        type=_state,
        default=0,
        metavar="N",
        help="add the absorption from this excited state to the others",
    )
    add(
        "--method",
        type=str.lower,
        choices=FOR_SPECTRA,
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
        type=_count,
        metavar="MB",
        help="budget for the whole process; what exceeds it goes to disk (default: what is free)",
    )
    add(
        "--approximations",
        metavar="A,...",
        help=f"none, all, or any of {', '.join(APPROXIMATIONS)} (default: by size; all beyond "
        f"{LARGE} basis functions with fitted integrals)",
    )


def _add_output(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--json", action="store_true", help="print JSON instead of the table")
    add("-o", "--output", type=Path, metavar="F.nc", help="write netCDF, with provenance")
    add("--csv", type=Path, metavar="F", help="write the states as CSV")
    add("--plot", type=Path, metavar="F", help="draw the spectrum, as .png, .pdf or .svg")
    add(
        "--broadening",
        type=_width,
        default=0.3,
        metavar="EV",
        help="the plotted lines' full width at half maximum (default: %(default)s)",
    )
    add(
        "--nto",
        type=_states,
        action="extend",
        default=[],
        metavar="I,...",
        help="write these states' natural transition orbitals as Molden files",
    )
    add(
        "--cube",
        type=_transitions,
        action="extend",
        default=[],
        metavar="[I:]J,...",
        help="write transition densities as cube files: J from the ground state, I:J between "
        "excited states, J:J for the change in density",
    )
    add(
        "--export-dir",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder for Molden and cube files (default: here)",
    )
    add("-q", "--quiet", action="store_true", help="show no progress; warnings are still shown")


def _count(text: str) -> int:
    if not text.strip().isdecimal() or not 0 < int(text) < 10**9:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from 1')
    return int(text)


def _state(text: str) -> int:
    return 0 if text.strip() == "0" else _count(text)


def _width(text: str) -> float:
    try:
        width = float(text)
    except ValueError:
        width = math.nan
    if not 0 < width < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a positive number of eV')
    return width


def _states(text: str) -> list[int]:
    return [_count(word) for word in text.split(",")]


def _transitions(text: str) -> list[tuple[int, int]]:
    pairs = []
    for word in text.split(","):
        numbers = [int(part) if part.strip().isdecimal() else -1 for part in word.split(":")]
        if len(numbers) > 2 or min(numbers) < 0 or max(numbers) == 0:
            raise argparse.ArgumentTypeError(
                f'"{word}" is neither an excited state, such as 2, nor a pair, such as 1:2'
            )
        first, second = sorted([0, *numbers][-2:])
        pairs.append((first, second))
    return pairs
