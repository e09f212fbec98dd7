"""Every stage of a point, declared once and after those that it reads.

The rules, the plan and `dsma verify` all follow from this. Each function gives a stage's settings
at a point, which are all that its result depends on beside its inputs.
"""

from collections.abc import Callable
from typing import Any

from dsma.surface.level import Level
from dsma.theory.dressing.methods import DSMA, DSPA, SCREENED
from dsma.workflow.point import Point, Settings, Stage

STAGES: list[Stage] = []
RULES: dict[str, Stage] = {}  # the kinds of study may each have a stage of one name


def stage(script: str, **facts: Any) -> Callable[[Any], Any]:
    """Declare a stage. ``facts`` are the fields of ``Stage``."""

    def declare(settings: Callable[[Point], Settings | None]) -> Any:
        STAGES.append(Stage(script, settings, **facts))
        RULES.setdefault(STAGES[-1].rule, STAGES[-1])
        return settings

    return declare


@stage("ground/geometry", kinds="pair spectrum", depth=0, local=True)
def geometry(at: Point) -> Settings:
    return at.site.geometry


@stage("ground/scf", kinds="pair spectrum", reads="geometry", cost="scf")
def scf(at: Point) -> Settings:
    settings = orbitals(at) | level(at).ground(at.size)
    if at.keys.pair:  # which takes no approximation
        del settings["coarse"]
    return settings


@stage("ground/fci", kinds="pair spectrum", reads="geometry", depth=1, cost="fci")
def fci(at: Point) -> Settings | None:
    keys = at.keys
    roots: dict[str | None, int] = {"all": keys.states + 1}
    if pair := keys.pair:
        atomic = len(at.site.geometry["symbols"]) == 1 and pair.irrep == "Ag"
        crowding = 3 if atomic or not keys.symmetry else 1
        count = pair.fci_roots or max(5, crowding * (pair.single + pair.double + 2))
        roots = {"ground": 1, pair.irrep: count}
    return orbitals(at) | {"roots": roots, "frozen": keys.frozen_core} if keys.fci else None


@stage("spectrum/tddft", reads="scf", cost="response")
def spectrum(at: Point) -> Settings:
    extent = {"up_to_ev": at.keys.up_to_ev} if at.keys.up_to_ev else {}
    return {**response(at), "states": at.keys.states, **extent}


@stage("spectrum/doubles", reads="tddft")
def no_settings(at: Point) -> Settings:
    return {}


@stage("spectrum/dressed", reads="scf tddft doubles", cost="response")
def dressed_spectrum(at: Point) -> Settings:
    return {"methods": [m for m in at.study.methods if m != "adiabatic"], **spectrum(at)}


@stage("spectrum/absorption", reads="scf tddft doubles dressed", cost="response")
def absorption(at: Point) -> Settings | None:
    initial = sorted(at.keys.from_states)
    return {**response(at), "from_states": initial} if initial else None


@stage("model/fci")
def model(at: Point) -> Settings:
    return {"gamma": at.site.values["gamma"]}


stage("model/scf", reads="fci")(no_settings)
stage("model/tddft", reads="scf")(no_settings)


@stage("model/doubles", reads="scf tddft")
def pair_choice(at: Point) -> Settings:
    assert at.keys.pair
    return at.keys.pair.model_dump(exclude={"frequencies", "fci_roots"})


@stage("pair/tddft", reads="scf", cost="response")
def response(at: Point) -> Settings:
    chosen = level(at).response(at.size)
    if at.keys.pair:
        del chosen["approximations"]
    return {"response": chosen}


@stage("pair/doubles", reads="scf tddft", cost="response")
def pair_doubles(at: Point) -> Settings:
    return {"integrals": at.keys.integrals, **pair_choice(at)}


@stage("pair/dressed", kinds="model pair", reads="tddft doubles")
def dressed_pair(at: Point) -> Settings:
    assert at.keys.pair
    methods = [method for method in at.study.methods if method in (*DSMA, *DSPA)]
    return {"methods": methods, "frequencies": at.keys.pair.frequencies}


@stage("pair/couplings", reads="scf tddft doubles dressed", cost="response")
def couplings(at: Point) -> Settings | None:
    state = at.study.coupled_states.get(at.labels["xc"])
    return {**response(at), "state": state} if state else None


@stage("pair/screened", reads="scf doubles", several=True, cost="response")
def screened(at: Point) -> dict[str, Settings]:
    shared = {**response(at), "state": at.study.coupled_states.get(at.labels["xc"])}
    return {name: {**shared, "method": name} for name in at.study.methods if name in SCREENED}


def orbitals(at: Point) -> Settings:
    return {
        "basis": at.labels["basis"],
        "cartesian": at.keys.cartesian,
        "symmetry": at.keys.symmetry,
    }


def level(at: Point) -> Level:
    keys, solvent = at.keys, at.labels.get("solvent", "vacuum")
    names = {"integrals", "approximations", "response_grid", "density_cutoff", "grid_level"}
    return Level(
        **keys.model_dump(include=names),
        **orbitals(at),
        xc=at.labels["xc"],
        solvent=None if solvent == "vacuum" else solvent,
    )
