"""How many threads a small network runs on."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import torch
from torch import nn

SMALL = 20_000_000  # parameters
_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS")


@cache
def _pytorchs_own_counts() -> frozenset[int]:
    """The counts that PyTorch may have chosen by itself. It keeps no record of whether it did."""
    logical = os.cpu_count() or 1
    physical = torch.cpu.get_capabilities().get("num_physical_cores") or logical
    counts = {physical}
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
        counts |= {min(allowed, physical), allowed * physical // logical}
    if sys.platform == "darwin":  # only the performance cores
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            command = ["/usr/sbin/sysctl", "-n", "hw.perflevel0.physicalcpu"]
            counts.add(int(subprocess.check_output(command, stderr=subprocess.DEVNULL)))
    return frozenset(counts)


def _user_chose_threads() -> bool:
    return any(map(os.environ.get, _VARIABLES)) or torch.get_num_threads() not in _pytorchs_own_counts()


def is_small(network: nn.Module) -> bool:
    return sum(weight.numel() for weight in network.parameters()) < SMALL


@contextmanager
def one_thread(wanted: bool = True) -> Iterator[None]:
    """Run on one thread if that is `wanted`, unless the user has set a count.

    A small network's operations last under a millisecond. More threads gain little on them, and all wait
    whenever another program takes the core of one. Following the load would not do, since the count of
    threads can change the rounding, and so the sound of a seed.
    """
    threads = torch.get_num_threads()
    if not wanted or threads == 1 or _user_chose_threads():
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
