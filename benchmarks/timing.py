"""Timing candidates in turn, since a shared machine's speed drifts."""

import os
import statistics
import time
from collections.abc import Callable


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(call: Callable[[], object]) -> float:
    """Seconds by the clock. Under `OMP_NUM_THREADS=1` it is CPU time, which other programs disturb less."""
    clock = _cpu_seconds if os.environ.get("OMP_NUM_THREADS") == "1" else time.perf_counter
    start = clock()
    call()
    return clock() - start


def in_turn(calls: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each call's median time."""
    times = [[timed(call) for call in calls.values()] for _ in range(rounds)]
    return {
        name: statistics.median(column) for name, column in zip(calls, zip(*times, strict=True), strict=True)
    }
