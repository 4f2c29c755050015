"""Timing candidates in turn, since a shared machine's speed drifts."""

import statistics
import time
from collections.abc import Callable


def timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turn(calls: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each call's median time."""
    times = [[timed(call) for call in calls.values()] for _ in range(rounds)]
    return {
        name: statistics.median(column) for name, column in zip(calls, zip(*times, strict=True), strict=True)
    }
