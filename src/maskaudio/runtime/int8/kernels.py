"""Choosing the CPU's 8-bit kernels, by a self-test and, away from x86, a timing."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.base import Network
from maskaudio.runtime import devices, disk_cache
from maskaudio.runtime.int8 import onednn, qnnpack
from maskaudio.runtime.int8.quantized import (
    FULL_RANGE,
    NARROW_RANGE,
    QuantizedLinear,
    QuantizedWeight,
    quantize_weight,
)
from maskaudio.runtime.state_dict import Weights
from maskaudio.runtime.threads import one_thread

MIN_SPEED_UP = 1.25  # over floats, which leaves room for rounding each input
_TIMED_SHAPE = (240, 512, 1024)  # rows, inputs and outputs


@dataclass(frozen=True)
class Kernels:
    name: str
    linear_class: type[QuantizedLinear]
    weight_limit: int
    has_conv: bool  # oneDNN's

    def quantize(self, weight: Tensor, bias: Tensor | None = None) -> QuantizedWeight:
        return quantize_weight(weight, bias, self.weight_limit)

    def linear(self, weight: Tensor, bias: Tensor | None = None) -> QuantizedLinear:
        return self.linear_class(self.quantize(weight, bias))


VNNI = Kernels("oneDNN", onednn.Linear, FULL_RANGE, has_conv=True)
AVX2 = Kernels("oneDNN, 7-bit weights", onednn.Linear, NARROW_RANGE, has_conv=True)
ARM = (
    Kernels("oneDNN", onednn.Linear, FULL_RANGE, has_conv=False),
    Kernels("QNNPACK", qnnpack.Linear, FULL_RANGE, has_conv=False),
)


def passes_self_test(kernels: Kernels) -> bool:
    """Try each kernel against plain arithmetic, on values that include the largest sums it could meet."""
    generator = torch.Generator().manual_seed(0)
    limit = kernels.weight_limit
    weight = torch.randint(-limit, limit, (16, 64), generator=generator).float()
    weight[:, 0] = weight[0] = limit
    weight[1] = -limit
    bias = 1000 * torch.arange(16.0)
    inputs = torch.randint(256, (3, 64), generator=generator, dtype=torch.uint8)
    inputs[0] = 255
    expected = F.linear(inputs.float() - 128, weight, bias)
    step = float(expected.max()) / 255
    try:
        linear = kernels.linear(weight, bias)
        results = [linear(inputs, torch.float32), linear.add_to(torch.ones(3, 16), inputs) - 1]
        activated = linear.gelu(inputs, step, 0)
        if kernels.has_conv:
            conv = onednn.Conv(kernels.quantize(weight[:, :, None, None], bias), [0, 0], [1, 1])
            image = inputs.view(1, 1, 3, 64).permute(0, 3, 1, 2)
            results.append(conv(image, torch.float32, 1.0, 128)[0, :, 0].T)
    except (AttributeError, RuntimeError):
        return False
    is_exact = all(bool((result - expected).abs().max() < 1) for result in results)
    return is_exact and bool((activated - F.gelu(expected) / step).abs().max() < 1)


def _seconds(call: Callable[[], object]) -> float:
    best = math.inf
    for _ in range(4):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return best


def speed_up(kernels: Kernels) -> float:
    """How many times faster than the CPU's floats the kernels multiply."""
    rows, width, outputs = _TIMED_SHAPE
    weight = torch.ones(outputs, width, dtype=devices.cpu_float_type())
    inputs = torch.ones(rows, width, dtype=weight.dtype)
    with one_thread():
        in_floats = _seconds(partial(F.linear, inputs, weight))
        return in_floats / _seconds(partial(kernels.linear(weight), inputs.to(torch.uint8), torch.float32))


@cache
def usable() -> tuple[Kernels | None, bool]:
    """The best kernels that work here, and whether they are faster than floats."""
    with torch.no_grad(), torch.autocast("cpu", enabled=False):
        if devices.cpu_is_x86():  # where they always are
            candidates = [VNNI] * devices.cpu_has_vnni() + [AVX2] * devices.cpu_has_avx2()
            found = next(filter(passes_self_test, candidates), None)
            return found, found is not None

        working = list(filter(passes_self_test, ARM))
        if not working:
            return None, False

        def timings() -> Weights:
            return {kernels.name: torch.tensor(speed_up(kernels)) for kernels in working}

        # Kept, so that a close race cannot give a seed another sound on the next run.
        speed_ups = disk_cache.remembered(timings, {}, "kernels", [kernels.name for kernels in working])
        best = max(working, key=lambda kernels: float(speed_ups[kernels.name]))
        return best, float(speed_ups[best.name]) > MIN_SPEED_UP


def current() -> Kernels:
    """The kernels of the 8-bit path, which is only taken where there are some."""
    kernels, _ = usable()
    if kernels is None:
        raise RuntimeError("this CPU has no 8-bit kernels")
    return kernels


def for_network(network: Network, compute: Callable[[], Weights], *settings: object) -> Weights:
    """Calibrate a network for the current kernels, or find the result of an earlier run on disk."""
    config = [getattr(network.config, name) for name in network.config.settings()]
    arithmetic = (current().name, devices.cpu_float_type())
    identity = json.dumps([type(network).__name__, config, arithmetic, settings], default=str)
    return disk_cache.remembered(compute, network.state_dict(), identity)
