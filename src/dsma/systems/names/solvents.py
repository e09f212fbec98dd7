"""The names of solvents."""

from pyscf import gto

from dsma.errors import InputError, suggest

VACUUM = "vacuum"


def canonical_solvent(name: str) -> str:
    """The name in PySCF's copy of the Minnesota Solvent Descriptor Database, or "vacuum"."""
    from pyscf.solvent import pcm, smd  # not at the top: a run in vacuum would pay for it

    word = name.strip().lower()
    if word in (VACUUM, "gas", "none"):
        return VACUUM
    try:
        if found := pcm.PCM(gto.Mole(), word.replace("_", "-")).solvent:
            return found
    except RuntimeError:
        pass
    if any(model in word for model in ("pcm", "smd", "cosmo")):
        raise InputError(
            f'"{name}" names a solvent model, and dsma has only PCM. Name the solvent alone, such '
            'as "water".'
        )
    known = [key.lower().removeprefix("n-") for key in smd.solvent_db if key]
    hint = suggest(word, known) or " The names are the keys of pyscf.solvent.smd.solvent_db."
    raise InputError(f'solvent "{name}" is unknown.{hint}')
