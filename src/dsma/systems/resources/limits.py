"""The largest molecule that dsma takes on, whatever the memory."""

from dsma.errors import ResourceError
from dsma.inputs.limits import MAX_ATOMS, too_many_atoms

MAX_FUNCTIONS = 1500


def check_limits(atoms: int, functions: int = 0) -> None:
    """Refuse a molecule with too many atoms or basis functions."""
    if atoms > MAX_ATOMS:
        raise ResourceError(too_many_atoms(atoms))
    if functions > MAX_FUNCTIONS:
        raise ResourceError(
            f"this molecule has {functions} basis functions, and the size limit is "
            f"{MAX_FUNCTIONS}. Use a smaller basis or molecule."
        )
