"""A geometry as extended xyz, which states its charge, its unit and its isotopes."""

import json
from collections.abc import Mapping

from dsma.inputs.geometry import Geometry
from dsma.nuclei.vibrations.modes import atomic_masses
from dsma.units import ANGSTROM_PER_BOHR, ELECTRONS_PER_DALTON


def xyz_text(geometry: Geometry, remarks: Mapping[str, str | float | bool | None]) -> str:
    """``remarks`` become the comment's keys. A column of masses is there only if one is stated."""
    pairs = ["units=angstrom", f"charge={geometry.charge or 0}", "multiplicity=1"]
    for key, value in remarks.items():
        if value is not None:
            pairs.append(f"{key}={'FT'[value] if isinstance(value, bool) else json.dumps(value)}")
    rows = [
        f"{symbol:<2}" + "".join(f" {x:z15.10f}" for x in position * ANGSTROM_PER_BOHR)
        for symbol, position in zip(geometry.symbols, geometry.coordinates, strict=True)
    ]
    if any(geometry.masses):
        pairs.append("Properties=species:S:1:pos:R:3:masses:R:1")
        masses = atomic_masses(geometry.symbols, geometry.masses) / ELECTRONS_PER_DALTON
        rows = [f"{row} {mass:14.9f}" for row, mass in zip(rows, masses, strict=True)]
    return "\n".join([str(len(rows)), " ".join(pairs), *rows, ""])
