"""The result of any eigenproblem for excited states, dressed or not."""

from typing import NamedTuple

from dsma.theory.orbitals import Array


class Roots(NamedTuple):
    """States as columns: ``singles`` over adiabatic states, ``doubles`` over doubles."""

    energies: Array
    singles: Array
    doubles: Array
    tamm_dancoff: Array | None = None  # over singles, if A stands in the place of Ω^½
