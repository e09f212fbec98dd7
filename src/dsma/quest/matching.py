"""Pairing QUEST's states with ours by symmetry, character and order, and never by energy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dsma.quest.database import PARTIAL, Reference

MOSTLY = 0.5
CLUSTER = 0.25  # eV; a double among diffuse singles is shared between our levels this near


@dataclass(frozen=True)
class Level:
    """One of our states; degenerate partners count as one. The energy is in eV."""

    label: str
    energy: float
    singles_weight: float
    outside: float  # the share of the excited electrons that lies outside the molecule
    strength: float = 0.0
    configurations: str = ""

    @property
    def double(self) -> bool:
        return self.singles_weight < MOSTLY

    @property
    def rydberg(self) -> bool:
        return self.outside > MOSTLY


def match(references: Sequence[Reference], levels: Sequence[Level]) -> list[Level | None]:
    """For each reference, the lowest free level of its symmetry and character, or None.

    Both lists are in order of energy. Genuine doubles choose first, since a partial double may be
    mostly single or mostly double and would otherwise take their place.
    """
    free = list(levels)
    found: list[Level | None] = [None] * len(references)
    for n in sorted(range(len(references)), key=lambda n: not references[n].double):
        fitting = (k for k, level in enumerate(free) if _fits(references[n], level, levels))
        place = next(fitting, None)
        if place is not None:
            found[n] = free.pop(place)
    return found


def needs_more(references: Sequence[Reference], levels: Sequence[Level], dressed: bool) -> bool:
    """Whether a reference is unmatched that higher states of this method and basis could match."""
    diffuse = any(level.rydberg for level in levels)
    return any(
        level is None and (dressed if reference.double else diffuse or not reference.rydberg)
        for reference, level in zip(references, match(references, levels), strict=True)
    )


def without_partners(levels: Sequence[Level], atom: bool) -> list[Level]:
    """Keep the first state of each degenerate set."""
    sizes = {"P": 3, "D": 5, "F": 7, "G": 9} if atom else {"T": 3, **dict.fromkeys("EΠΔΦΓ", 2)}
    seen: Counter[str] = Counter()
    kept = []
    for level in levels:
        if seen[level.label] % sizes.get(level.label[0], 1) == 0:
            kept.append(level)
        seen[level.label] += 1
    return kept


def _fits(reference: Reference, level: Level, levels: Sequence[Level]) -> bool:
    if reference.label != level.label:
        return False
    if reference.double:
        return level.double or _leads_cluster(level, levels)
    same_extent = reference.mixed or reference.rydberg == level.rydberg
    return same_extent and (reference.kind == PARTIAL or not level.double)


def _leads_cluster(level: Level, levels: Sequence[Level]) -> bool:
    """Whether it has the largest share of a double of which no one level has most."""
    shares = [
        1 - other.singles_weight
        for other in levels
        if other.label == level.label and abs(other.energy - level.energy) < CLUSTER
    ]
    return sum(shares) > MOSTLY and max(shares) == 1 - level.singles_weight
