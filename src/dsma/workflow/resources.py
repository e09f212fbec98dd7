"""What a job is likely to need, from its size. Snakemake's --set-resources overrides each figure.

The formulas follow the measurements in docs/cluster.md. A retry makes up for a low estimate.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from math import ceil, comb
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from dsma.errors import DsmaError
from dsma.exact.size import memory_needed
from dsma.systems.resources.memory import PYTHON_MB
from dsma.workflow.plan import Job
from dsma.workflow.point import StudyPoint
from dsma.workflow.stages import orbitals

_MAX_THREADS = 16
# Below twice this many basis functions, points side by side use the cores better than threads do.
_FUNCTIONS_PER_THREAD = {"fci": 30, "scf": 50, "response": 50}

_SMALLEST_JOB_MB = PYTHON_MB + 50
_SUBMISSION_MB = 400  # the two Snakemake processes that lead a cluster job
_GRID_MB_PER_FUNCTION = 5
_PYSCF_BUDGET_MB = 4000  # beyond its default budget, the SCF keeps no integrals in memory
_TIME_MARGIN = 10  # for slow nodes and slow convergence
_NUCLEAR_TIME_MARGIN = 3  # over many geometries, the slow ones average out
_LONGEST_MINUTES = 24 * 60
# A submission that fails loses all its jobs, so only short ones share one.
_SMALL_POINT_SECONDS = 300
_SMALL_FCI_SECONDS = 30
_APART = ("ground/fci", "nuclei/")  # a point's other jobs do not share a submission with these
_WITH_FORCES: tuple[str, ...] = (
    "relax",
    "centre",
    "displacement",
    "hessian",
    "slopes",
    "lvc",
    "direct",
)
_WITH_FORCES += ("lvc_triplets",)
_RELAXATION_STEPS = 15
_MODEL_STATES = 6  # where the study leaves their number open
_FORCES_MEMORY = 1.5
_FAST_STEP = 0.5  # of a geometry at full accuracy; halved steps and the hops are included
_SNAPSHOT = 3  # spectra of ten states: it has more of them, an SCF, and no symmetry
_PROBE_SECONDS = 0.8  # at least, for each function: a small molecule has many states in range
_MODEL_STEP_SECONDS = 4e-4


class Need(NamedTuple):
    """Beside Python itself, and on one thread."""

    megabytes: float = 0
    seconds: float = 2


def threads(job: Job) -> int:
    """Snakemake lowers this to the cores that it has."""
    if not (job.at and job.stage and job.stage.cost) or job.rule == "doubles":  # mostly Python
        return 1
    return min(max(job.at.size // _FUNCTIONS_PER_THREAD[job.stage.cost], 1), _MAX_THREADS)


class Estimates:
    """Memory, time and grouping for the jobs of a plan. Each attempt doubles the first two.

    No submission asks for more than ``longest`` minutes. Snakemake itself limits the memory.
    """

    def __init__(self, plan: Mapping[str, Job], longest: int | None = None) -> None:
        self._plan, self._longest = plan, longest or _LONGEST_MINUTES
        self._known: dict[tuple[str, str, tuple[str, ...], int], Need] = {}

    def memory_mb(self, job: Job, attempt: int = 1, *, submitted: bool = False) -> int:
        first = _SMALLEST_JOB_MB + _SUBMISSION_MB * submitted + min(self._need(job).megabytes, 1e9)
        return 50 * ceil(first / 50) * 2 ** (attempt - 1)

    def minutes(self, job: Job, attempt: int = 1, *, submitted: bool = False) -> int:
        """Snakemake adds up the times of a group's jobs, so these share the limit."""
        own, limit = self._first_minutes(job), self._longest
        if submitted and (group := self._groups.get(job.path)):
            jobs = group[1]
            limit = 1 + max(limit - len(jobs), 0) * own // sum(map(self._first_minutes, jobs))
        return min(own * 2 ** (attempt - 1), limit)

    def groups(self) -> dict[str, str]:
        """The name of the submission that each small job shares, by the job's first output."""
        return {path: name for path, (name, _) in self._groups.items()}

    @cached_property
    def _groups(self) -> dict[str, tuple[str, list[Job]]]:
        points: dict[PurePosixPath, list[Job]] = {}
        for job in self._plan.values():
            if job.stage and not job.stage.local and not job.script.startswith(_APART):
                points.setdefault(PurePosixPath(job.path).parent, []).append(job)
        groups: dict[str, tuple[str, list[Job]]] = {}
        for number, (folder, jobs) in enumerate(points.items(), 1):
            if sum(self._need(job).seconds for job in jobs) <= _SMALL_POINT_SECONDS:
                # FCI serves every functional, and goes with the first.
                fci = self._plan.get(str(folder.parent / "fci.nc"))
                if fci and fci.path not in groups and self._need(fci).seconds <= _SMALL_FCI_SECONDS:
                    jobs.append(fci)
                words = re.sub(r"[^A-Za-z0-9.=+-]+", "_", f"{jobs[0].study} {jobs[0].point}")
                groups |= {job.path: (f"{number}_{words[:100]}", jobs) for job in jobs}
        return groups

    def _first_minutes(self, job: Job) -> int:
        margin = _NUCLEAR_TIME_MARGIN if job.rule in (*_WITH_FORCES, "trajectory") else _TIME_MARGIN
        return ceil(2 + margin * self._need(job).seconds / 60)

    def _need(self, job: Job) -> Need:
        if not (job.at and job.stage):  # a summary holds all its inputs at once
            return Need(100 + 0.2 * len(job.inputs), 5 + 0.02 * len(job.inputs))
        if job.rule == "trajectory":
            return Need(
                100, 5 + _MODEL_STEP_SECONDS * job.settings["steps"] * job.settings["count"]
            )
        if not (job.at.size and job.stage.cost):
            return Need()
        # The first geometry of a size stands for all, also for those that a stage will make.
        key = (job.study, job.script, tuple(job.at.labels.values()), job.at.size)
        if key not in self._known:
            self._known[key] = Need()
            with suppress(DsmaError):  # the job will meet the same fault, and report it
                self._known[key] = _estimate(job, job.at, job.stage.cost)
        return self._known[key]


def _estimate(job: Job, at: StudyPoint, cost: str) -> Need:
    from dsma.stages.ground.geometry import make_geometry  # a model study plans without PySCF
    from dsma.stages.ground.molecule import molecule_of

    mol = molecule_of(make_geometry(**at.scan_point.geometry), **orbitals(at))
    if cost == "fci":
        return _fci_need(mol, sum(job.settings["roots"].values()), job.settings["frozen"])
    need = _dft_need(mol, job, at.labels["xc"], str(at.keys.integrals))
    if job.rule in ("sample", "snapshot"):
        least = _PROBE_SECONDS * mol.nao * (job.rule == "snapshot")
        return need._replace(seconds=max(_SNAPSHOT * need.seconds, least))
    if job.rule in _WITH_FORCES:
        held = min(_FORCES_MEMORY * need.megabytes, job.memory_mb or _PYSCF_BUDGET_MB)
        return Need(held, _gradients(job, at) * _gradient_seconds(mol, job, at))
    return need


def _gradient_seconds(mol: Any, job: Job, at: StudyPoint) -> float:
    """For the SCF, the excited states and the gradient of one of them, at one geometry."""
    from pyscf.symm.param import IRREP_ID_TABLE

    small = (0.25 * mol.natm + 0.05 * mol.nao) * (0.35 if at.labels["xc"] == "hf" else 1)
    large = 220 * (mol.nao / 350) ** 2.6
    if at.keys.integrals == "exact":
        large += 360 * (mol.nao / 224) ** 4
    irreps = 1 if job.rule == "direct" else len(IRREP_ID_TABLE[mol.groupname])
    return small + large / irreps**0.5


def _gradients(job: Job, at: StudyPoint) -> float:
    """A job's work, in units of ``_gradient_seconds``."""
    settings = job.settings
    if job.rule == "direct":
        fast = settings["launch"].get("accuracy") == "fast"
        return (settings["steps"] + 1) * (_FAST_STEP if fast else 1)
    if job.rule == "slopes":
        return 1 + 0.25 * settings["states"]
    if job.rule == "lvc":
        return 1 + 0.15 * comb((settings["states"] or _MODEL_STATES) + 1, 2)
    if job.rule == "lvc_triplets":
        return 1 + 0.15 * comb(settings["count"] + 1, 2)
    counts = {"relax": _RELAXATION_STEPS, "centre": 1, "displacement": 2}
    # A floppy chain has about one soft mode to four atoms, and each takes up to four gradients.
    geometries = (
        len(at.scan_point.geometry["symbols"]) if job.rule == "hessian" else counts[job.rule]
    )
    return geometries * (1 if at.state or settings["level"]["method"] != "adiabatic" else 0.3)


def _dft_need(mol: Any, job: Job, xc: str, integrals: str) -> Need:
    from dsma.systems.budget import LARGEST_DENSE, integral_memory

    size, occupied = mol.nao, mol.nelectron // 2
    singles, grid = occupied * (size - occupied), _GRID_MB_PER_FUNCTION * size
    if job.stage and job.stage.cost == "scf":
        held = size**4 / 1e6 if integrals == "exact" else integral_memory(mol, xc, integrals)
        held = grid + min(held, job.memory_mb or _PYSCF_BUDGET_MB)
    elif job.memory_mb:  # a spectrum, whose dense solver has a limit
        block = min(singles, LARGEST_DENSE)
        held = integral_memory(mol, xc, integrals) + 8e-6 * (3 * singles + 6 * block) * block
        held = min(held, job.memory_mb)
    else:
        held = grid + integral_memory(mol, xc, integrals) + 9 * 8e-6 * singles**2
    return Need(held, 2 + 90 * (size / 224) ** 4)


def _fci_need(mol: Any, roots: int, frozen: int) -> Need:
    from pyscf.symm.param import IRREP_ID_TABLE

    irreps = len(IRREP_ID_TABLE[mol.groupname])
    active, pairs = mol.nao - frozen, mol.nelectron // 2 - frozen
    determinants = min(comb(active, pairs) ** 2, 10**30)
    # One product with the Hamiltonian. Up to four electrons have a faster algorithm.
    product = 1.2e-10 * active**2 if pairs <= 2 else 4e-10 * active**4
    seconds = 2 + product * determinants * (roots + 4) / irreps
    # Half as much again as the least that works: a larger search space converges sooner.
    return Need(1.5 * memory_needed(mol.nao, mol.nelectron, irreps, roots, frozen), seconds)
