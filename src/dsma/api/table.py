"""A spectrum as a table for people to read."""

from dsma.storage.record import Record
from dsma.units import EV_PER_HARTREE, NM_HARTREE

_HEADER = ("state", "symmetry", "eV", "nm", "f", "singles", "from adiabatic", "configurations")
_ALIGNMENT = "><>>>><<"


def format_states(record: Record) -> str:
    """One line for each state of a record made by ``Calculation``, then any warnings."""
    rows = [_HEADER, *(_row(record, n) for n in range(len(record["state"])))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, _ALIGNMENT, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    if doubts := record["warnings"].splitlines():
        lines += ["", *(f"Warning: {doubt}" for doubt in doubts)]
    return "\n".join(lines)


def _row(record: Record, n: int) -> tuple[str, ...]:
    energy, irrep, term = record["energy"][n], record["irrep"][n], record["term"][n]
    parent = "none"
    if place := record["parent"][n]:
        parent = f"{irrep} #{place}, {record['parent_energy'][n] * EV_PER_HARTREE:.2f} eV"
    return (
        str(record["state"][n]),
        irrep if term == irrep else f"{irrep} ({term})",
        f"{energy * EV_PER_HARTREE:.3f}",
        f"{NM_HARTREE / energy:.1f}",
        f"{record['oscillator_strength'][n]:.4f}",
        f"{record['singles_weight'][n]:.3f}",
        parent,
        record["configurations"][n],
    )
