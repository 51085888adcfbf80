"""One stopwatch for the engine and its peers."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def best_of(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    """The least CPU time of several runs, which other programs disturb least, and the answer."""
    seconds = []
    for _ in range(runs):
        started = time.process_time()
        answer = work()
        seconds.append(time.process_time() - started)
    return min(seconds), answer
