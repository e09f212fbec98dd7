"""A spectrum as a table for people to read."""

from dsma.stages.spectrum.doubts import doubts_of
from dsma.storage.record import Record
from dsma.units import EV_PER_HARTREE, NM_HARTREE

_HEADER = ("state", "symmetry", "eV", "nm", "f", "singles", "from adiabatic", "configurations")
_ALIGNMENT = "><>>>><<"


def format_states(record: Record) -> str:
    """A line for each state of a record made by ``Calculation``; then transitions and warnings."""
    states = range(len(record["state"]))
    lines = _aligned([_HEADER, *(_row(record, n) for n in states)])
    if "from_state" in record:
        (initial,) = record["from_state"]
        rows = [_transition(record, n) for n in states if n != initial - 1]
        lines += ["", f"Absorption from state {initial} (negative for emission)", ""]
        lines += _aligned([("to state", *_HEADER[1:6]), *rows])
    if doubts := doubts_of(record):
        lines += ["", *(f"Warning: {doubt}" for doubt in doubts)]
    return "\n".join(lines)


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, _ALIGNMENT, widths, strict=False)
        ).rstrip()
        for row in rows
    ]


def _row(record: Record, n: int) -> tuple[str, ...]:
    parent = "none"
    if place := record["parent"][n]:
        energy = record["parent_energy"][n] * EV_PER_HARTREE
        parent = f"{record['irrep'][n]} #{place}, {energy:.2f} eV"
    cells = _cells(record, n, record["energy"][n], record["oscillator_strength"][n])
    return (*cells, parent, record["configurations"][n])


def _transition(record: Record, n: int) -> tuple[str, ...]:
    return _cells(record, n, record["absorption_energy"][0, n], record["absorption_strength"][0, n])


def _cells(record: Record, n: int, energy: float, strength: float) -> tuple[str, ...]:
    irrep, term, ev = record["irrep"][n], record["term"][n], energy * EV_PER_HARTREE
    return (
        str(record["state"][n]),
        irrep if term == irrep else f"{irrep} ({term})",
        f"{ev:z.3f}",
        f"{NM_HARTREE / abs(energy):.1f}" if abs(ev) >= 5e-4 else "-",
        f"{strength:z.4f}",
        f"{record['singles_weight'][n]:.3f}",
    )
