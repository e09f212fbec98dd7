"""Small molecules, with geometries of our own in ångström, and their SCFs, each run once."""

from functools import cache

import numpy as np
from pyscf import dft, gto, scf

WATER = "O 0 0 0.117; H 0 0.757 -0.469; H 0 -0.757 -0.469"
NITROXYL = "N 0 0 0; O 1.21 0 0; H -0.34 1.0 0"
NITROGEN = "N 0 0 0; N 0 0 1.1"
BERYLLIUM = "Be 0 0 0"
CROOKED_H4 = "H 0 0 0; H 0.1 0.2 1.0; H 1.5 0.3 0.1; H 1.3 1.2 0.9"  # no symmetry
CROOKED_AMMONIA = "N 0 0 0.1; H 0.95 0.05 -0.3; H -0.5 0.86 -0.2; H -0.45 -0.75 -0.35"


def polyene(bonds):
    """All-trans, with these C–C bonds from one end to the middle, and angles of 124°."""
    bonds = [*bonds, *bonds[-2::-1]]

    def along(degrees):
        return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])

    steps = [length * along(28 * (-1) ** n) for n, length in enumerate(bonds)]
    carbons = np.cumsum([np.zeros(3), *steps], axis=0)
    hydrogens = [c + 1.085 * along(-90 * (-1) ** n) for n, c in enumerate(carbons)]
    hydrogens += [carbons[0] + 1.085 * along(149), carbons[-1] - 1.085 * along(149)]
    return tuple([("C", tuple(c)) for c in carbons] + [("H", tuple(h)) for h in hydrogens])


def converge(atom, basis="6-31g", xc="pbe0", symmetry=True, fitted=False, field=None, level=3):
    mol = gto.M(atom=atom, basis=basis, symmetry=symmetry, verbose=0)
    mf = scf.RHF(mol) if xc == "hf" else dft.RKS(mol, xc=xc)
    if xc != "hf":
        mf.grids.level = level
    if field is not None:  # H = H₀ − μ·F, and the electron's charge is −1
        core = mf.get_hcore() + mol.intor("int1e_r").T @ field
        mf.get_hcore = lambda *_: core
    mf = mf.density_fit() if fitted else mf
    mf.run(conv_tol=1e-11, conv_tol_grad=1e-7, max_cycle=100, chkfile=None)
    assert mf.converged
    return mf


ground_state = cache(converge)
