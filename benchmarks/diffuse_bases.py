"""Aromatic molecules and anions in diffuse bases: our quick SCF beside PySCF's plain one.

Both take PBE0, the same grid and the same fitting set. Ours goes on to three dressed states.
"""

import numpy as np
from measure import print_table, print_targets
from pyscf import dft

from dsma import DressedTDDFT
from dsma.inputs.geometry import parse_geometry
from dsma.systems.ground.scf import run_scf
from dsma.systems.integrals.fitting_set import auxiliary_basis
from dsma.systems.mole import build_molecule
from dsma.units import EV_PER_HARTREE

GRID_LEVEL = 2


def ring(symbols: str, bond: float) -> str:
    """A regular polygon, with a hydrogen on each carbon."""
    radius, atoms = bond / 2 / np.sin(np.pi / len(symbols)), []
    for n, symbol in enumerate(symbols):
        x, y = np.cos(angle := 2 * np.pi * n / len(symbols)), np.sin(angle)
        for atom, r in [(symbol, radius), ("H", radius + 1.08)][: 1 + (symbol == "C")]:
            atoms.append(f"{atom} {r * x:.8f} {r * y:.8f} 0")
    return "; ".join(atoms)


# name: geometry, charge, bases
CASES = {
    "benzene": (ring("CCCCCC", 1.39), 0, "6-311++g** aug-cc-pvdz d-aug-cc-pvdz"),
    "pyridine": (ring("NCCCCC", 1.37), 0, "def2-svpd"),
    "furan": (ring("OCCCC", 1.38), 0, "6-31++g* d-aug-cc-pvdz"),
    "cyclopentadienide": (ring("CCCCC", 1.41), -1, "6-31+g* d-aug-cc-pvdz"),
    "pyrrolide": (ring("NCCCC", 1.39), -1, "6-311++g*"),
    "hydroxide": ("O 0 0 0; H 0 0 0.97", -1, "d-aug-cc-pvtz"),
    "azide": ("N 0 0 -1.18; N 0 0 0; N 0 0 1.18", -1, "d-aug-cc-pvtz"),
    "butadiynide": (
        "C 0 0 -1.94; C 0 0 -.69; C 0 0 .69; C 0 0 1.91; H 0 0 2.97",
        -1,
        "6-311++g** d-aug-cc-pvdz",
    ),
}


def compare(text: str, charge: int, basis: str) -> tuple[int, int, int, int, float, float]:
    mol = build_molecule(parse_geometry(text, {}, "text"), basis, charge=charge)
    ours = run_scf(mol, "pbe0", grid_level=GRID_LEVEL, integrals="fitted", coarse=True)
    DressedTDDFT(ours, 3).run()
    plain = dft.RKS(mol, xc="pbe0").density_fit(auxiliary_basis(mol))
    plain.grids.level = GRID_LEVEL
    if not plain.run().converged:
        raise RuntimeError(f"PySCF did not converge in {basis}")
    frontier = mol.nelectron // 2 + np.arange(-3, 3)
    errors = ours.e_tot - plain.e_tot, ours.mo_energy[frontier] - plain.mo_energy[frontier]
    errors = [1e3 * EV_PER_HARTREE * np.abs(error).max() for error in errors]
    return mol.nao, mol.nao - len(ours.mo_energy), ours.cycles, plain.cycles, *errors


def report() -> bool:
    rows = [
        (name, basis, *compare(text, charge, basis))
        for name, (text, charge, bases) in CASES.items()
        for basis in bases.split()
    ]
    header = ["molecule", "basis", "functions", "dropped", "cycles", "PySCF's"]
    print_table([*header, "total energy (meV)", "frontier orbitals (meV)"], rows)
    worst = max(max(row[-2:]) for row in rows)
    return print_targets([("largest difference (meV)", worst, "≤ 5", worst <= 5)])


if __name__ == "__main__":
    raise SystemExit(0 if report() else 1)
