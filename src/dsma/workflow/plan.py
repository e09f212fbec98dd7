"""From a configuration to its jobs. Plain Python: Snakemake only runs what is planned here."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from dsma.config.models import PAPER_FIGURES, Figures
from dsma.config.resolved import Project, Site, Study
from dsma.systems.approximations import resolve_approximations
from dsma.theory.dressing.methods import DSMA, DSPA, SCREENED

POINT_STAGES: tuple[str, ...] = (
    "geometry",
    "scf",
    "fci",
    "tddft",
    "doubles",
    "dressed",
    "couplings",
    "screened",
)
POINT_STAGES += ("absorption",)


@dataclass(frozen=True)
class Job:
    rule: str
    script: str  # in workflow/scripts, without .py
    outputs: tuple[str, ...]
    inputs: dict[str, str]  # paths, by the name under which the script asks for them
    settings: dict[str, Any]  # all else that the result depends on
    study: str = field(default="", compare=False)
    point: str = field(default="", compare=False)
    size: int = field(default=0, compare=False)  # basis functions, for estimating resources
    memory_mb: int | None = field(default=None, compare=False)  # a resource, so in no recipe

    @property
    def path(self) -> str:
        return self.outputs[0]

    @property
    def log(self) -> str:
        return f"logs/{self.path.removeprefix('results/').rpartition('.')[0]}.log"

    @property
    def is_point(self) -> bool:
        return self.path.split("/")[2:3] == ["points"]

    @property
    def label(self) -> str:
        if not self.study:
            return self.path
        return ", ".join(filter(None, [f'study "{self.study}"', self.point, self.rule]))


class AddedStage(NamedTuple):
    """A stage that only its rule declares. It runs at each point that has the files it reads."""

    name: str
    script: str
    reads: tuple[str, ...]
    keys: tuple[str, ...]  # those of a study that are its settings


def make_plan(project: Project, added: Sequence[AddedStage] = ()) -> dict[str, Job]:
    """Every job by its first output, each after those that make its inputs."""
    plan: dict[str, Job] = {}
    for study in project.studies:
        for job in _study_jobs(study, added):
            if (first := plan.setdefault(job.path, job)) != job:
                raise study.error(
                    f'it shares points with study "{first.study}", but their settings for '
                    f"{job.path} differ ({_differences(first, job)}). "
                    'Make them equal, or remove "share_points_with".',
                    "share_points_with",
                )
    return plan | {job.path: job for job in _report_jobs(project)}


def _differences(one: Job, other: Job) -> str:
    keys = {**one.settings, **other.settings}
    differing = [key for key in keys if one.settings.get(key) != other.settings.get(key)]
    return ", ".join(differing) if one.script == other.script else "the kind of study"


def _study_jobs(study: Study, added: Sequence[AddedStage]) -> Iterator[Job]:
    """The jobs of every point, then the summary."""
    files: dict[str, str] = {}
    if study.keys.model:
        points = ((site.position, _model_point(study, site)) for site in study.sites)
        axes: dict[str, Any] = dict(study.scan)
    else:
        axes = {"basis": study.keys.basis, "xc": study.keys.xc}
        axes |= {"solvent": study.keys.solvent} if study.keys.solvent else {}
        cases = [[*zip(*case, strict=True)] for case in product(*map(enumerate, axes.values()))]
        points = (
            ((*index, *site.position), _molecule_point(study, site, *names))
            for (index, names), site in product(cases, study.sites)
        )
        axes |= study.scan
    for index, point in points:
        files |= {f"{stage}@{','.join(map(str, index))}": j.path for stage, j in point.jobs.items()}
        for stage in added:
            if point.jobs.keys() >= set(stage.reads):
                chosen = study.keys.model_dump(mode="json", include=set(stage.keys))
                point.add(stage.name, stage.script, " ".join(stage.reads), **chosen)
        yield from point.jobs.values()
    settings: dict[str, Any] = {
        "study": study.name,
        "axes": [[name, list(values)] for name, values in axes.items()],
        "scan_units": study.scan_units,
        "methods": study.methods,
    }
    if study.pair:
        settings["reference"] = study.keys.reference and study.keys.reference.model_dump()
    outputs = (_summary(study), f"results/{study.name}/summary.csv")
    script = "pair/summary" if study.pair else "spectrum/summary"
    yield Job("summary", script, outputs, files, settings, study.name)


class _Point:
    """Collects one point's jobs. A stage's file lies as deep as the choices that it depends on."""

    def __init__(self, study: Study, site: Site, names: tuple[str, ...] = (), size: int = 0):
        self.jobs: dict[str, Job] = {}
        self._study, self._size = study, size
        values = [f"{name}={value}" for name, value in site.values.items()]
        root = f"results/{study.keys.share_points_with or study.name}/points"
        self._folders = [f"{root}/{'_'.join(values) or 'fixed'}", *map(path_name, names)]
        self._words = [", ".join(values), *names]

    def add(self, stage: str, script: str, needs: str, depth: int = 4, **settings: Any) -> None:
        output = "/".join([*self._folders[:depth], f"{stage}.nc"])
        inputs = {name: self.jobs[name].path for name in needs.split()}
        point = ", ".join(filter(None, self._words[:depth]))
        size = self._size if depth > 1 else 0
        rule = "screened" if stage in SCREENED else stage
        study, memory = self._study.name, None if self._study.pair else self._study.keys.memory_mb
        self.jobs[stage] = Job(
            rule, script, (output,), inputs, settings, study, point, size, memory
        )


def path_name(name: str) -> str:
    """A folder's name for a basis, functional or solvent. No two names share one."""
    safe = re.sub(r"[^a-z0-9+_-]", "_", name)
    return name if safe == name else f"{safe[:60]}.{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _model_point(study: Study, site: Site) -> _Point:
    point = _Point(study, site)
    point.add("fci", "model/fci", "", gamma=site.values["gamma"])
    point.add("scf", "model/scf", "fci")
    point.add("tddft", "model/tddft", "scf")
    point.add("doubles", "model/doubles", "scf tddft", **_pair_choice(study))
    _add_dressed_pair(point, study)
    return point


def _molecule_point(
    study: Study, site: Site, basis: str, xc: str, solvent: str = "vacuum"
) -> _Point:
    keys, pair = study.keys, study.pair
    solvated: dict[str, Any] = {"solvent": solvent} if solvent != "vacuum" else {}
    point = _Point(study, site, (basis, xc, *solvated.values()), study.sizes[basis])
    orbitals: dict[str, Any] = {"basis": basis, "cartesian": keys.cartesian}
    orbitals["symmetry"] = keys.symmetry
    response: dict[str, Any] = {
        "integrals": keys.integrals,
        "grid": keys.response_grid,
        "density_cutoff": keys.density_cutoff,
    }
    point.add("geometry", "ground/geometry", "", 1, **site.geometry)
    ground: dict[str, Any] = {"xc": xc, "grid_level": keys.grid_level, "integrals": keys.integrals}
    if not pair:
        names = resolve_approximations(keys.approximations, study.sizes[basis], str(keys.integrals))
        ground["coarse"] = "coarse-scf" in names
        response["approximations"] = [name for name in names if name != "coarse-scf"]
    point.add("scf", "ground/scf", "geometry", **orbitals, **ground, **solvated)
    if keys.fci:
        roots: dict[str | None, int] = {"all": keys.states + 1}
        if pair:
            roots = {"ground": 1, pair.irrep: pair.fci_roots or _fci_roots(study, site)}
        point.add(
            "fci", "ground/fci", "geometry", 2, **orbitals, roots=roots, frozen=keys.frozen_core
        )
    if not pair:
        many: dict[str, Any] = {"response": response, "states": keys.states}
        many |= {"up_to_ev": keys.up_to_ev} if keys.up_to_ev else {}
        methods = [method for method in study.methods if method != "adiabatic"]
        point.add("tddft", "spectrum/tddft", "scf", **many)
        point.add("doubles", "spectrum/doubles", "tddft")
        point.add("dressed", "spectrum/dressed", "scf tddft doubles", methods=methods, **many)
        if initial := sorted(keys.from_states):
            needs = "scf tddft doubles dressed"
            point.add(
                "absorption", "spectrum/absorption", needs, response=response, from_states=initial
            )
        return point
    state = study.coupled_states.get(xc)
    point.add("tddft", "pair/tddft", "scf", response=response)
    choice = _pair_choice(study)
    point.add("doubles", "pair/doubles", "scf tddft", integrals=keys.integrals, **choice)
    _add_dressed_pair(point, study)
    if state:
        needs = "scf tddft doubles dressed"
        point.add("couplings", "pair/couplings", needs, response=response, state=state)
    for method in filter(SCREENED.__contains__, study.methods):
        settings: dict[str, Any] = {"response": response, "state": state, "method": method}
        point.add(method, "pair/screened", "scf doubles", **settings)
    return point


def _fci_roots(study: Study, site: Site) -> int:
    assert study.pair
    atomic = len(site.geometry["symbols"]) == 1 and study.pair.irrep == "Ag"
    crowding = 3 if atomic or not study.keys.symmetry else 1
    return max(5, crowding * (study.pair.single + study.pair.double + 2))


def _pair_choice(study: Study) -> dict[str, Any]:
    assert study.pair
    return study.pair.model_dump(exclude={"frequencies", "fci_roots"})


def _add_dressed_pair(point: _Point, study: Study) -> None:
    assert study.pair
    methods = [method for method in study.methods if method in (*DSMA, *DSPA)]
    frequencies = study.pair.frequencies
    point.add("dressed", "pair/dressed", "tddft doubles", methods=methods, frequencies=frequencies)


def _summary(study: Study) -> str:
    return f"results/{study.name}/summary.nc"


def _report_jobs(project: Project) -> Iterator[Job]:
    """Figures, tables and claims. They read summaries only."""
    feeds = {
        figure: studies
        for figure in PAPER_FIGURES
        if (studies := [study for study in project.studies if figure in study.keys.figures])
    }
    for figure, studies in feeds.items():
        yield _figure(figure, figure, studies, project.figures)
    if feeds:
        inputs = {study.name: _summary(study) for studies in feeds.values() for study in studies}
        names = {figure: [study.name for study in studies] for figure, studies in feeds.items()}
        yield Job("claims", "reports/claims", ("results/claims.md",), inputs, {"feeds": names})
    for study in project.studies:
        several_bases = len(study.sizes) > 1
        kinds = {
            "pair" if study.pair else "spectrum": True,
            "curves": not study.pair and study.scan,
            "absorption": study.keys.from_states,
            "couplings": study.coupled_states,
            "screened": study.pair and set(SCREENED) & set(study.methods),
            "convergence": several_bases,
        }
        for kind in filter(kinds.get, kinds):
            yield _figure(f"{study.name}_{kind}", kind, [study], project.figures)
        if several_bases:
            table = (f"results/{study.name}/convergence.csv",)
            yield Job(
                "convergence",
                "reports/convergence",
                table,
                {"summary": _summary(study)},
                {},
                study.name,
            )


def _figure(name: str, kind: str, studies: list[Study], style: Figures) -> Job:
    outputs = (f"results/figures/{name}.pdf", f"results/figures/{name}.png")
    inputs = {study.name: _summary(study) for study in studies}
    unused = set() if kind in ("spectrum", "absorption") else {"broadening_ev"}
    settings = {"kind": kind, "studies": list(inputs), "style": style.model_dump(exclude=unused)}
    return Job("figure", "reports/figure", outputs, inputs, settings)
