"""The normal modes, from the shares of a Hessian."""

import logging
from collections.abc import Iterable
from pathlib import Path

from dsma.inputs.geometry import Geometry
from dsma.nuclei.minima.xyz import xyz_text
from dsma.nuclei.vibrations.hessian import Hessian
from dsma.nuclei.vibrations.modes import normal_modes
from dsma.nuclei.vibrations.molden import molden_modes
from dsma.storage.files import write_text
from dsma.storage.record import Record

log = logging.getLogger(__name__)


def find_frequencies(
    geometry: Record,
    centre: Record,
    shares: Iterable[Record],
    molden: Path,
    *,
    masses: list[float | None],
) -> Record:
    """A saddle also gets displaced.xyz beside ``molden``, from which a relaxation leaves it."""
    hessian = Hessian.from_record(centre)
    for share in shares:
        hessian.gradients[share["displacement"]] = share["displaced_gradient"]
    modes, doubt = normal_modes(hessian, masses), ""
    write_text(molden, molden_modes(modes))
    (displaced := molden.with_name("displaced.xyz")).unlink(missing_ok=True)
    if modes.is_saddle:
        atoms = Geometry(modes.symbols, modes.downhill(), geometry["charge"], masses=tuple(masses))
        write_text(displaced, xyz_text(atoms, {"state": modes.state}))
        doubt = f"{modes.describe_saddle()} Relax {displaced.name}, which is beside the result."
        log.warning("%s", doubt)
    return modes.to_record().add("frequency_warnings", "", doubt, "1", "names a saddle point")
