"""Work shared among threads, each of which runs its matrix products on one core.

BLAS alone would leave all that lies between the products to a single core.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Event
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from dsma.theory.orbitals import Array

MOST_WORKERS = 8  # each holds a workspace of its own

Item = TypeVar("Item")
Total = TypeVar("Total")


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


def workers() -> int:
    """As many as BLAS may use, which ``OMP_NUM_THREADS`` sets."""
    counts = [pool["num_threads"] for pool in _pools().select(user_api="blas").info()]
    return min(max(counts, default=1), MOST_WORKERS)


def in_threads(
    add: Callable[[Total, Item], object], items: Sequence[Item], start: Callable[[], Total]
) -> list[Total]:
    """Each thread starts a total and adds its share of the items. The shares never vary."""
    count, stop = min(workers(), len(items)), Event()

    def work(first: int) -> Total:
        total = start()
        for n in range(first, len(items), max(count, 1)):
            if not stop.is_set():
                add(total, items[n])
        return total

    if count < 2:
        return [work(0)]
    openmp = _pools().select(user_api="openmp")  # its limit belongs to the calling thread
    with (
        _pools().select(user_api="blas").limit(limits=1),
        ThreadPoolExecutor(count, initializer=lambda: openmp.limit(limits=1)) as pool,
    ):
        try:
            return list(pool.map(work, range(count)))
        finally:
            stop.set()


def threaded_sum(
    add: Callable[[Array, Item], object], items: Sequence[Item], start: Callable[[], Array]
) -> Array:
    total, *others = in_threads(add, items, start)
    for other in others:
        total += other
    return total


def for_each(work: Callable[[Item], object], items: Sequence[Item]) -> None:
    in_threads(lambda _, item: work(item), items, lambda: None)


def slices(length: int, most: int) -> list[slice]:
    """The fewest parts of at most ``most`` elements, all about as long."""
    count = -(-length // max(most, 1))
    return [slice(length * n // count, length * (n + 1) // count) for n in range(count)]
