"""What `dsma spectrum` does: refuse early, compute, print, and write the files."""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscf import gto

from dsma.api import exports
from dsma.api.calculation import Calculation
from dsma.api.scf_settings import solvent_settings
from dsma.api.table import format_states
from dsma.cli.progress import Progress
from dsma.cli.spectrum_files import check_outputs, write_outputs
from dsma.errors import DsmaError, InputError, ResourceError
from dsma.inputs.geometry import Geometry, read_frames
from dsma.stages.spectrum.doubts import log_doubts
from dsma.storage.code import code_hash, installed_versions
from dsma.storage.files import file_hash
from dsma.storage.provenance import Source, stamp
from dsma.storage.record import Record
from dsma.surface.extent import Extent
from dsma.surface.forecast import forecast
from dsma.systems.approximations import resolve_approximations
from dsma.systems.budget import SMALL_MB, Request, plan_memory
from dsma.systems.ground.scf import run_scf
from dsma.systems.integrals.fitting_set import auxiliary_basis
from dsma.systems.mole import build_molecule
from dsma.systems.molecule import DENSITY_CUTOFF, Molecule
from dsma.systems.names.basis import canonical_basis
from dsma.systems.names.functional import canonical_xc, check_functional
from dsma.systems.names.solvents import VACUUM, canonical_solvent
from dsma.systems.resources.memory import PYTHON_MB, Budget, available_memory

log = logging.getLogger(__name__)

GRID_LEVEL = 3
SHARE_OF_FREE = 0.85  # of the free memory; the rest is for the file cache and other programs
_SETTINGS = (
    "basis",
    "cartesian",
    "xc",
    "method",
    "states",
    "integrals",
    "approximations",
    "symmetry",
    "unit",
    "frame",
)


def run_spectrum(args: Namespace) -> None:
    with Progress(args.quiet) as progress:
        geometry = _choose_frame(read_frames(args.file, args.unit), args)
        # A pipe cannot be read again for its hash.
        sources = [Source(_name(args), file_hash(args.file))] if args.file.is_file() else []
        for warning in geometry.warnings:
            log.warning("%s", warning)
        extent = _extent(args)
        check_outputs(args)
        with _about(args):
            result, record = _compute(
                *_checked_molecule(geometry, extent, args), extent, args, sources
            )
        try:
            molecule = {"formula": geometry.formula, "charge": result.molecule.mol.charge}
            if args.json:
                print(exports.to_json(record, progress.warnings, molecule), flush=True)
            else:
                print(_table(record, args, molecule), flush=True)
        finally:  # a closed pipe must not cost the files
            write_outputs(result, record, args)
        if args.from_state > (found := len(result.states.energies)):
            raise InputError(
                f"{args.file}: --from-state {args.from_state} is beyond the {found} states that "
                "were found, so no absorption is given. Choose a lower one, or ask for more."
            )


def _extent(args: Namespace) -> Extent:
    if args.up_to and args.states:
        raise InputError("--up-to stands in the place of --states. Give one of them.")
    args.states = None if args.up_to else args.states or 10
    if args.states and args.from_state >= args.states:
        raise InputError(
            f"--from-state {args.from_state} has no higher state to go to, because --states is "
            f"{args.states}. Raise it, or use --up-to."
        )
    return Extent(args.states or 0, args.up_to)


@contextmanager
def _about(args: Namespace) -> Iterator[None]:
    """Name the geometry file in messages from code that knows of none."""
    try:
        yield
    except DsmaError as error:
        raise type(error)(f"{args.file}: {error}") from None
    except MemoryError:
        raise ResourceError(
            f"{args.file}: the memory ran out. Lower --memory, or use a smaller basis."
        ) from None


def _name(args: Namespace) -> str:
    return os.fsencode(args.file.name).decode(errors="replace")


def _choose_frame(frames: list[Geometry], args: Namespace) -> Geometry:
    count = len(frames)
    if args.frame is None and count > 1:
        raise InputError(
            f"{args.file}: there are {count} frames. Choose one with --frame (0 is the first and "
            "-1 the last), or scan them all with `dsma run`, as a study's geometry."
        )
    if not -count <= (args.frame or 0) < count:
        has = f"frames 0 to {count - 1}" if count > 1 else "only frame 0"
        raise InputError(f"{args.file}: there is no frame {args.frame}. The file has {has}.")
    args.frame = (args.frame or 0) % count
    return frames[args.frame]


def _checked_molecule(
    geometry: Geometry, extent: Extent, args: Namespace
) -> tuple[gto.Mole, Budget]:
    """Everything that can be refused before the SCF is refused here."""
    args.basis, args.xc = canonical_basis(args.basis), canonical_xc(args.xc)
    check_functional(args.xc, 3 if args.from_state or any(first for first, _ in args.cube) else 2)
    if args.solvent is not None:
        args.solvent = None if (name := canonical_solvent(args.solvent)) == VACUUM else name
    mol = build_molecule(
        geometry, args.basis, charge=args.charge, cartesian=args.cartesian, symmetry=args.symmetry
    )
    args.approximations = resolve_approximations(args.approximations, mol.nao, args.integrals)
    free = SHARE_OF_FREE * available_memory() + PYTHON_MB
    mol.max_memory = min(args.memory or free, free)
    auxbasis = auxiliary_basis(mol) if args.integrals == "fitted" else None
    request = Request(mol, args.xc, auxbasis, args.approximations, bool(args.solvent))
    request = forecast(request, extent, dressed=args.method != "adiabatic")
    try:
        budget = plan_memory(request, mol.max_memory)
    except ResourceError as error:
        cause = "set by --memory" if mol.max_memory == args.memory else "all that is free here"
        raise ResourceError(f"{error} The budget is {cause}.") from None
    if budget.total < PYTHON_MB + min(budget.reserved, SMALL_MB):
        log.warning(
            "Python and PySCF alone take about %d MB, so the budget is exceeded.", PYTHON_MB
        )
    return mol, budget


def _compute(
    mol: gto.Mole, budget: Budget, extent: Extent, args: Namespace, sources: list[Source]
) -> tuple[Calculation, Record]:
    log.info("ground state: %s, %d basis functions", args.xc, mol.nao)
    shared = {"integrals": args.integrals}
    coarse = "coarse-scf" in args.approximations
    mf = run_scf(
        mol,
        args.xc,
        grid_level=GRID_LEVEL,
        solvent=args.solvent,
        coarse=coarse,
        budget=budget,
        **shared,
    )
    shared |= {"approximations": args.approximations, "states": extent.least}
    shared |= {"up_to": extent.energy}
    result = Calculation(Molecule(mf, memory_mb=budget.total, **shared), args.method, extent)
    if (found := len(result.states.energies)) < extent.states:
        log.warning("%s: this basis gives only %d of the %d states.", args.file, found, args.states)

    record = (
        result.with_absorption(args.from_state) if 0 < args.from_state <= found else result.record
    )
    log_doubts([record])
    record.add("ground_energy", "", mf.e_tot, "hartree", "total energy of the ground state")
    settings = {name: getattr(args, name) for name in _SETTINGS}
    settings |= {"charge": mol.charge, "grid_level": GRID_LEVEL, "density_cutoff": DENSITY_CUTOFF}
    further = {
        "up_to_ev": args.up_to,
        "from_state": args.from_state,
        "solvent": solvent_settings(mf),
    }
    settings |= {name: value for name, value in further.items() if value}
    code, versions = code_hash(__name__) if args.output else "", installed_versions()
    return result, stamp(record, "spectrum", settings, code, sources, versions=versions)


def _table(record: Record, args: Namespace, molecule: dict[str, Any]) -> str:
    what = f"{molecule['formula']}, charge {molecule['charge']}"
    level = f"{args.method} on {args.xc}/{args.basis}" + f" in {args.solvent}" * bool(args.solvent)
    ground = f"ground state {record['ground_energy']:.6f} hartree"
    heading = f"{_name(args)}: {what}, {level}, point group {record.attrs['point_group']}, {ground}"
    return f"{heading}\n\n{format_states(record)}"
