"""What dipoles between excited states add to the time of the states alone."""

import time
from pathlib import Path

from measure import measure, print_targets
from peers import METHODS, mean_field, polyene

from dsma import DressedTDDFT

MIXTURE = Path(__file__).parent / "geometries" / "nitroxyl-ethylene.xyz"


def timed(path: Path, basis: str, symmetry: bool, count: int, whole: bool) -> list:
    mf, times = mean_field(path, basis, symmetry).run(), []
    for method in METHODS:
        start = time.perf_counter()
        td = DressedTDDFT(mf, count, method).run()
        states = time.perf_counter()
        td.state_dipoles() if whole else td.oscillator_strength(initial=1)
        times.append((states - start, time.perf_counter() - states))
    return times


def report() -> bool:
    rows = []
    for name, most, case in (
        ("octatetraene, one state to 50", 0.6, (polyene(8), "cc-pvdz", True, 51, False)),
        ("nitroxyl with ethylene, 90 by 90", 5, (MIXTURE, "6-31g", False, 90, True)),
    ):
        for method, (states, dipoles) in zip(METHODS, measure(timed, *case).value, strict=True):
            label = f"{name}, {method}: {dipoles:.1f} s over {states:.1f} s"
            rows.append((label, dipoles / states, f"≤ {most}", dipoles <= most * states))
    return print_targets(rows)


if __name__ == "__main__":
    raise SystemExit(0 if report() else 1)
