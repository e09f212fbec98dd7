"""Idealised geometries for the benchmarks, in ångström, and their PBE0/cc-pVDZ ground states."""

from functools import cache
from typing import NamedTuple

import numpy as np
from measure import measure
from pyscf import dft, gto

Atoms = list[tuple[str, np.ndarray]]

POLYENES = {
    "butadiene": 4,
    "hexatriene": 6,
    "octatetraene": 8,
    "decapentaene": 10,
    "dodecahexaene": 12,
}
UNSYMMETRIC = "decatetraenol"


class Ground(NamedTuple):
    name: str
    basis: str
    results: dict


def polyene(carbons: int) -> Atoms:
    """All-trans, with 120° angles. The last two atoms continue the chain at its ends."""

    def bond(n: int) -> np.ndarray:  # the direction from carbon n to carbon n + 1
        return np.array([np.sqrt(0.75), 0.5 * (-1) ** n, 0])

    chain = np.cumsum([(1.45 if n % 2 else 1.34) * bond(n) for n in range(-1, carbons - 1)], axis=0)
    sides = [carbon - [0, 1.09 * (-1) ** n, 0] for n, carbon in enumerate(chain)]
    ends = [chain[0] - 1.09 * bond(-1), chain[-1] + 1.09 * bond(carbons - 1)]
    return [*(("C", carbon) for carbon in chain), *(("H", hydrogen) for hydrogen in sides + ends)]


def decatetraenol() -> Atoms:
    """CH₃(CH=CH)₄CH₂OH with its oxygen out of the plane: 25 atoms and no symmetry."""
    *atoms, (_, head), (_, tail) = polyene(8)
    for end, hydrogen, first in ((atoms[0][1], head, "H"), (atoms[7][1], tail, "O")):
        axis = (hydrogen - end) / 1.09
        carbon, across = end + 1.50 * axis, np.cross(axis, [0, 0, 1])
        atoms.append(("C", carbon))
        for symbol, angle in zip((first, "H", "H"), np.radians([65, 185, 305]), strict=True):
            arm = axis / 3 + np.sqrt(8) / 3 * (np.cos(angle) * across + [0, 0, np.sin(angle)])
            atoms.append((symbol, carbon + (1.42 if symbol == "O" else 1.09) * arm))
            if symbol == "O":
                atoms.append(("H", atoms[-1][1] + 0.96 * axis))
    return atoms


def mean_field(name: str, basis: str) -> dft.rks.RKS:
    """Density-fitted, with PySCF's defaults, and not yet run."""
    atoms = decatetraenol() if name == UNSYMMETRIC else polyene(POLYENES[name])
    mol = gto.M(atom=atoms, basis=basis, symmetry=name != UNSYMMETRIC, verbose=0)
    return dft.RKS(mol, xc="pbe0").density_fit()


@cache
def ground_state(name: str, basis: str) -> Ground:
    """The SCF runs once, in a process of its own."""
    return Ground(name, basis, measure(_converge, name, basis).value)


def restore(ground: Ground) -> dft.rks.RKS:
    """The object as the SCF leaves it, with its grid and its fitted integrals."""
    mf = mean_field(ground.name, ground.basis)
    vars(mf).update(ground.results)
    mf.with_df.build()
    mf.initialize_grids(dm=mf.make_rdm1())
    return mf


def _converge(name: str, basis: str) -> dict:
    mf = mean_field(name, basis).run()
    return {key: getattr(mf, key) for key in ("mo_coeff", "mo_energy", "mo_occ", "converged")}
