"""B1, B2 and B3 depend on the axes. This finds which of ours QUEST's labels mean."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

_IN_PLANE = 1e-2  # bohr
# Whether reflection in the molecular plane changes the sign of a state of QUEST's type.
_ODD = {"ppi": False, "npi": True, "spi": True, "nspi": True, "p3s": True}
# The axes whose reflection changes the sign of each irrep.
_AXES = {
    "C2v": {"B1": "x", "B2": "y"},
    "D2": {"B1": "z", "B2": "y", "B3": "x"},
    "D2h": {"B1u": "z", "B2u": "y", "B3u": "x", "B1g": "xy", "B2g": "xz", "B3g": "yz"},
}


def quest_names(
    group: str, numbers: np.ndarray, points: np.ndarray, natures: Sequence[tuple[str, str]]
) -> dict[str, str]:
    """QUEST's name for each of our irreps that it names otherwise.

    ``points`` are the nuclei in our axes, which are Mulliken's, and ``natures`` the labels and
    types of QUEST's states. A π → π* state is even in the molecular plane and an n → π* state odd.
    The axes that agree best with that are taken: Mulliken's if they do, or else those with the
    molecule's length along x, as is usual for acenes.
    """
    if group not in _AXES:
        return {}
    irreps = _AXES[group]
    names = {axes: name for name, axes in irreps.items()}
    on_plane = np.abs(points) < _IN_PLANE
    mirrors = {"C2v": (0, 1), "D2": (), "D2h": (0, 1, 2)}[group]
    filled = {k: (on_plane[numbers > 1, k].sum(), on_plane[:, k].sum()) for k in mirrors}
    planes = [k for k in mirrors if filled[k] == max(filled.values())]
    if len(planes) != 1:
        return {}
    length = int(np.argmax(numbers @ points**2))

    def merit(theirs: tuple[str, ...]) -> tuple[int, bool, bool]:
        agreeing = sum(
            (theirs[planes[0]] in irreps[label]) == _ODD[nature]
            for label, nature in natures
            if label in irreps and nature in _ODD
        )
        return agreeing, theirs == ("x", "y", "z"), theirs[length] == "x"

    choices = [axes for axes in permutations("xyz") if group != "C2v" or axes[2] == "z"]
    renamed = dict(zip("xyz", max(choices, key=merit), strict=True))
    found = {ours: names["".join(sorted(renamed[a] for a in irreps[ours]))] for ours in irreps}
    return {ours: theirs for ours, theirs in found.items() if ours != theirs}
