"""Follow an excited molecule from one state to the others, by surface hopping."""

import argparse
import math
from pathlib import Path

from dsma.cli.options import add_calculation, add_molecule, count
from dsma.theory.dressing.methods import WITH_FORCES

MODEL, DIRECT = {"trajectories": 200, "step": 0.5}, {"trajectories": 10, "step": 0.25}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "dsma dynamics FILE [options]"
    parser.epilog = "Example: dsma dynamics hexatriene.xyz --plot decay.png --export-dir model"
    add_molecule(parser)
    add_calculation(parser, WITH_FORCES)
    add = parser.add_argument_group("dynamics").add_argument
    add(
        "--state",
        type=count,
        metavar="N",
        help="the excited state to start in, counted at the ground state's minimum (default: the "
        "lowest bright one)",
    )
    add("--states", type=count, metavar="N", help="how many to follow (default: those in reach)")
    add("--time", type=_time, default=200.0, metavar="FS", help="how long (default: 200)")
    add("--step", type=_time, metavar="FS", help=f"the longest time step {_default('step')}")
    add("--trajectories", type=count, metavar="N", help=f"how many {_default('trajectories')}")
    add("--seed", type=_seed, default=0, metavar="N", help="of the random numbers (default: 0)")
    add("--temperature", type=_kelvin, default=0.0, metavar="K", help="of the samples (default: 0)")
    add("--direct", action="store_true", help="run on the real surfaces, not on a linear model")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of the table")
    add("-o", "--output", type=Path, metavar="F.nc", help="write netCDF, with provenance")
    add("--plot", type=Path, metavar="F", help="draw the populations, as .png, .pdf or .svg")
    add(
        "--export-dir",
        type=Path,
        metavar="DIR",
        help="write the model there, as netCDF and for SHARC, with any direct trajectories, "
        "from which the same command goes on; and the Hessian, which else is kept here",
    )
    add("-q", "--quiet", action="store_true", help="show no progress; warnings are still shown")


def run(args: argparse.Namespace) -> None:
    from dsma.cli.dynamics.compute import run_dynamics  # not at the top: --help needs no PySCF

    for name, value in (DIRECT if args.direct else MODEL).items():
        setattr(args, name, getattr(args, name) or value)
    run_dynamics(args)


def _default(name: str) -> str:
    return f"(default: {MODEL[name]}, or {DIRECT[name]} with --direct)"


def _seed(text: str) -> int:
    if not text.strip().isdecimal() or len(text) > 30:
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a whole number from 0, of 30 digits at most'
        )
    return int(text)


def _time(text: str) -> float:
    if not 0 < (value := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a positive number of femtoseconds')
    return value


def _kelvin(text: str) -> float:
    if not 0 <= (value := _number(text)) <= 5000:
        raise argparse.ArgumentTypeError(f'"{text}" is not a temperature from 0 to 5000 K')
    return value


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
