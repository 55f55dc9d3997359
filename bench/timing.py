"""What the benchmarks share: CPU time over all threads and child processes, the least of several runs."""

import resource
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least(runs: int, work: Callable[[], Result], clock: Callable[[], float] = cpu_seconds) -> tuple[float, Result]:
    def once() -> tuple[float, Result]:
        start = clock()
        result = work()
        return clock() - start, result

    return min((once() for _ in range(runs)), key=lambda run: run[0])
