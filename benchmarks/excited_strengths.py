"""Strengths from the first excited state, by PBE0 and by FCI in the same basis.

Levels are matched by their order within a term. Adiabatic TDDFT is credited with those that
`screened` finds to be mostly single.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from measure import print_table
from pyscf import dft, gto

import dsma
from dsma.units import EV_PER_HARTREE

BASIS = "cc-pvdz"
SYSTEMS = {  # atoms, charge, frozen orbitals, FCI roots
    "Be": ("Be 0 0 0", 0, 0, 20),
    "LiH": ("Li 0 0 0; H 0 0 1.6", 0, 0, 12),
    "BH": ("B 0 0 0; H 0 0 1.232", 0, 1, 14),
    "CH+": ("C 0 0 0; H 0 0 1.131", 1, 1, 14),
}


def levels(energies: np.ndarray, terms: Sequence[str], *columns: np.ndarray) -> dict:
    """By term and place: the eV above the first state, and each column summed over the level."""
    found, seen = {}, Counter()
    for n, (energy, term) in enumerate(zip(energies, terms, strict=True)):
        alike = (np.abs(energies - energy) < 1e-4) & (np.array(terms) == term)
        if not alike[:n].any():
            seen[term] += 1
            gap = (energy - energies[0]) * EV_PER_HARTREE
            found[term, seen[term]] = gap, *(column[alike].sum() for column in columns)
    return found


def report() -> bool:
    rows = []
    for name, (atoms, charge, frozen, roots) in SYSTEMS.items():
        mol = gto.M(atom=atoms, basis=BASIS, charge=charge, symmetry=True, verbose=0)
        ci, mf = dsma.FCI(mol, roots, frozen=frozen).run(), dft.RKS(mol, xc="pbe0").run()
        e, dipoles = ci.e_tot[1:], ci.state_dipoles()[1, 1:]
        exact = levels(e, ci.terms[1:], 2 / 3 * (e - e[0]) * np.sum(dipoles**2, axis=1))
        plain, dressed = (
            levels(td.e, td.terms, td.oscillator_strength(1), td.singles_weight - 0.5)
            for td in (dsma.DressedTDDFT(mf, 40, m).run() for m in ("adiabatic", "screened"))
        )
        singles = Counter()
        for (term, place), (gap, strength) in list(exact.items())[:-1]:  # the last may be cut
            ours, theirs = dressed[term, place], "none"
            if ours[2] > 0:
                singles[term] += 1
                theirs = "{1:.3f} ({0:.2f})".format(*plain[term, singles[term]])
            if max(strength, ours[1]) > 0.01:
                cells = f"{strength:.3f} ({gap:.2f})", theirs, f"{ours[1]:.3f} ({ours[0]:.2f})"
                rows.append((name, f"{term} #{place}", *cells))
    print_table(["system", "final level", "FCI: f (eV)", "adiabatic", "screened"], rows)
    return True


if __name__ == "__main__":
    report()
