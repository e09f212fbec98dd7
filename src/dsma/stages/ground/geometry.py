"""The geometry stage: one point's atoms, already parsed and checked when the jobs were planned."""

import numpy as np

from dsma.storage.record import Record


def make_geometry(*, symbols: list[str], coordinates: list[list[float]], charge: int) -> Record:
    """Store the atoms, with their coordinates in bohr."""
    return (
        Record()
        .add("symbol", "atom", symbols, "1", "chemical symbol")
        .add("coordinates", "atom xyz", np.array(coordinates, float), "bohr", "nuclear position")
        .add("charge", "", charge, "e", "total charge")
    )
