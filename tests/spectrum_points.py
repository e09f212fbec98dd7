"""The points of a spectrum study, made by the real stages in memory. Distances are in bohr."""

from functools import cache

from dsma.stages.ground.fci import solve_exact
from dsma.stages.ground.geometry import make_geometry
from dsma.stages.ground.scf import solve_ground_state
from dsma.stages.spectrum.doubles import list_doubles
from dsma.stages.spectrum.dressed import dress_spectrum
from dsma.stages.spectrum.summary import summarise_spectra
from dsma.stages.spectrum.tddft import solve_adiabatic
from dsma.storage.datasets import to_dataset
from dsma.storage.record import Record

METHODS = ["adiabatic", "screened"]


def point(symbols, coordinates, basis="6-31g", states=4, symmetry=True, fci=False):
    geometry = make_geometry(symbols=symbols.split(), coordinates=coordinates, charge=0)
    orbitals = {"basis": basis, "cartesian": False, "symmetry": symmetry}
    scf = solve_ground_state(geometry, **orbitals, xc="hf", grid_level=0, integrals="exact")
    options = {"response": {"integrals": "exact"}, "states": states, "memory_mb": 1000}
    stages = {"scf": scf, "tddft": solve_adiabatic(scf, **options)}
    stages["doubles"] = list_doubles(stages["tddft"])
    stages["dressed"] = dress_spectrum(
        scf, stages["tddft"], stages["doubles"], methods=METHODS, **options
    )
    if fci:
        stages["fci"] = solve_exact(geometry, **orbitals, roots={"all": states + 1}, frozen=0)
    return stages


@cache
def hydrogen(distance, **options):
    return point("H H", [[0, 0, 0], [0, 0, distance]], **options)


def failed(stages, stage):
    """The point as the workflow leaves it when this stage fails."""
    names = ["scf", "tddft", "doubles", "dressed"]
    attrs = {"status": "failed", "failed_stage": stage, "message": "it cost $5 and $^6"}
    return stages | dict.fromkeys(names[names.index(stage) :], Record(attrs=attrs))


def summary_of(points, **scan):
    """``points`` is a list along one variable, or a dict by place on the ``scan``."""
    if isinstance(points, list):
        scan, points = {"frame": range(len(points))}, {(n,): p for n, p in enumerate(points)}
    axes = {"basis": ["6-31g"], "xc": ["hf"], **scan}
    points = {(0, 0, *place): stages for place, stages in points.items()}
    return to_dataset(summarise_spectra(axes, points, methods=METHODS))
