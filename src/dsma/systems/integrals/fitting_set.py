"""The functions with which products of basis functions are fitted."""

from pyscf import gto
from pyscf.gto import basis as library

from dsma.systems.names.basis import _LESS_F, Shells, _key, element_basis


def auxiliary_basis(mol: gto.Mole) -> dict[str, Shells]:
    """A basis for fitting Coulomb and exchange integrals, for any built Mole.

    Each atom gets the JK-fitting set made for its orbital basis. Where there is none (Li and Be in
    the cc-pVnZ sets, or a basis given as numbers), it gets even-tempered functions.
    """
    from pyscf.df import addons

    fitting = {}
    labels = {mol.atom_symbol(atom): mol.atom_pure_symbol(atom) for atom in range(mol.natm)}
    for label, symbol in labels.items():
        name = mol.basis
        if isinstance(name, dict):
            name = name.get(label, name.get(symbol, name.get("default")))
        if not isinstance(name, str):
            continue
        key = _key(name)
        if key.endswith(_LESS_F):
            name = key.removesuffix(_LESS_F)
        if library._is_pople_basis(key):
            name = key.partition("g")[0] + "g"
        partner = addons.predefined_auxbasis(mol, name, xc="HF")
        element = gto.elements._std_symbol_without_ghost(symbol)
        if partner and (shells := element_basis(partner, element)[0]):
            fitting[label] = shells
    return fitting if len(fitting) == len(labels) else addons.aug_etb(mol) | fitting
