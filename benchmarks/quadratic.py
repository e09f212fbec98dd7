"""μ₁₄ of LiH by quadratic response beside `core-spec-pyscf`, from a finished PBE0 SCF.

The peer does not damp its kernels, so neither do we here, and both use grid level 4.
"""

import time
from importlib.util import find_spec

import numpy as np
from measure import measure, print_table, print_targets

from dsma.stages.ground.geometry import make_geometry
from dsma.stages.ground.mean_field import restore_mean_field
from dsma.stages.ground.scf import solve_ground_state
from dsma.stages.pair.couplings import couple_states
from dsma.stages.pair.doubles import search_molecule
from dsma.stages.pair.dressed import dress_pair
from dsma.stages.pair.tddft import solve_molecule
from dsma.storage.record import Record
from dsma.units import ANGSTROM_PER_BOHR

LENGTH = 3.0  # ångström
RESPONSE = {"integrals": "exact", "grid": 4, "density_cutoff": 0.0}

Result = tuple[float, float, float, float]  # seconds in all and after linear response; two dipoles


def ground_state(basis: str) -> Record:
    coordinates = [[0, 0, 0], [0, 0, LENGTH / ANGSTROM_PER_BOHR]]
    geometry = make_geometry(symbols=["Li", "H"], coordinates=coordinates, charge=0)
    return solve_ground_state(
        geometry,
        basis=basis,
        cartesian=False,
        symmetry=True,
        xc="pbe0",
        grid_level=4,
        integrals="exact",
    )


def with_dsma(scf: Record) -> Result:
    """The workflow's stages, which give both forms, and Eq. 15 besides, in the time counted."""
    start = time.perf_counter()
    tddft = solve_molecule(scf, response=RESPONSE)
    linear = time.perf_counter()
    doubles = search_molecule(scf, tddft, integrals="exact", irrep="A1", single=2, double=1)
    dressed = dress_pair(tddft, doubles, methods=["dsma0"], frequencies="full")
    found = couple_states(scf, tddft, doubles, dressed, response=RESPONSE, state=1)
    end = time.perf_counter()
    return (
        end - start,
        end - linear,
        abs(found["adiabatic"][2]),
        abs(found["pseudowavefunction"][2]),
    )


def with_peer(scf: Record) -> Result:
    """Only the adiabatic element is timed."""
    from pyscf.qr import QR
    from pyscf.tdscf import RPA

    mf = restore_mean_field(scf)
    mf.grids.build()
    start = time.perf_counter()
    td = RPA(mf).run(nstates=4, conv_tol=1e-6)
    linear = time.perf_counter()
    response = QR(td)
    adiabatic = response.transition_dipole(response.get_2tdm(0, 3))
    end = time.perf_counter()
    response = QR(td, approximation="Pseudo")
    pseudo = response.transition_dipole(response.get_2tdm(0, 3))
    return end - start, end - linear, np.linalg.norm(adiabatic), np.linalg.norm(pseudo)


def report() -> bool:
    if find_spec("pyscf.qr") is None:
        raise SystemExit(
            "The peer is missing. Run `make benchmark`, or pip install core-spec-pyscf."
        )
    runs = {}
    for basis in ("def2-svp", "aug-cc-pvdz"):
        scf = ground_state(basis)
        runs[basis, "core-spec-pyscf"] = np.array(measure(with_peer, scf).value)
        runs[basis, "dsma"] = np.array(measure(with_dsma, scf).value)
    header = [
        "basis",
        "code",
        "time (s)",
        "after linear response",
        "adiabatic",
        "pseudo-wavefunction",
    ]
    print_table(
        header, [(*key, *run[:2], *(f"{x:.4f}" for x in run[2:])) for key, run in runs.items()]
    )

    ratio = (runs["aug-cc-pvdz", "dsma"] / runs["aug-cc-pvdz", "core-spec-pyscf"])[:2].max()
    error = max(abs(runs[b, "dsma"] - runs[b, "core-spec-pyscf"])[2:].max() for b, _ in runs)
    rows = [
        ("aug-cc-pVDZ: time over the peer's, the larger ratio", ratio, "< 1/3", ratio < 1 / 3),
        ("largest difference from the peer (a.u.)", error, "≤ 0.005", error <= 0.005),
    ]
    return print_targets(rows)


if __name__ == "__main__":
    raise SystemExit(0 if report() else 1)
