"""Compute the singlet excited states of one closed-shell molecule, double excitations included."""

import argparse
import gc
from pathlib import Path

from dsma.cli.options import add_calculation, add_molecule, count, energy, state


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "dsma spectrum FILE [options]"
    parser.epilog = "Example: dsma spectrum butadiene.xyz --states 6 --plot spectrum.png --nto 1,2"
    add_molecule(parser)
    _add_states(add_calculation(parser))
    _add_output(parser.add_argument_group("output"))


def run(args: argparse.Namespace) -> None:
    gc.disable()  # modules hold no garbage, and searching them takes 7% of a small molecule's time
    try:
        from dsma.cli.spectrum_run import run_spectrum  # not at the top: --help needs no PySCF

        gc.freeze()
    finally:
        gc.enable()
    run_spectrum(args)


def _add_states(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--states", type=count, metavar="N", help="how many of the lowest states (default: 10)")
    add("--up-to", type=energy, metavar="EV", help="all states below this energy, not a number")
    add(
        "--from-state",
        type=state,
        default=0,
        metavar="N",
        help="add the absorption from this excited state to the others",
    )


def _add_output(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--json", action="store_true", help="print JSON instead of the table")
    add("-o", "--output", type=Path, metavar="F.nc", help="write netCDF, with provenance")
    add("--csv", type=Path, metavar="F", help="write the states as CSV")
    add("--plot", type=Path, metavar="F", help="draw the spectrum, as .png, .pdf or .svg")
    add(
        "--broadening",
        type=energy,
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


def _states(text: str) -> list[int]:
    return [count(word) for word in text.split(",")]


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
