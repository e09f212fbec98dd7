"""From a stored Kohn–Sham system of the 1D model to the system on which the theory works."""

import numpy as np

from dsma.stages.state_records import orbitals_of
from dsma.storage.record import Record
from dsma.systems.model.line import Line
from dsma.systems.model.system import Model


def restore_model(scf: Record) -> Model:
    line = Line.build(scf["gamma"])
    return Model(line, orbitals_of(scf), scf["orbital_values"] * np.sqrt(line.weights)[:, None])
