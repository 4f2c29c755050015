"""Time the starter, and the paper-size pipeline in each precision, in turn in one run. Linux or macOS.

python benchmarks/speed.py [--rounds 3]
"""

import argparse
import statistics
import time
from collections.abc import Callable

import torch
from memory import peak_megabytes

from maskaudio import SpecMaskGITPipeline


def timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def starter() -> None:
    """This runs first, so that the process's peak memory is the starter's."""
    pipe = SpecMaskGITPipeline.from_pretrained().optimize()
    pipe.set_progress_bar_config(disable=True)
    first, *rest = (timed(lambda: pipe("a dog barking", duration=5.0)) for _ in range(21))
    median = statistics.median(rest)
    print(
        f"starter, 5 s, {pipe.precision}: first call {first:.2f} s, then {median:.3f} s "
        f"({5 / median:.1f} x real time), peak memory {peak_megabytes():.0f} MB"
    )


def paper(rounds: int) -> None:
    pipe, embeds = SpecMaskGITPipeline.from_preset("paper"), torch.randn(1, 512)
    pipe.set_progress_bar_config(disable=True)
    times: dict[str, list[float]] = {"float32": [], "bfloat16": [], "auto": []}
    for _ in range(rounds):
        for precision, results in times.items():
            pipe.optimize(precision)
            results.append(
                timed(lambda: pipe(prompt_embeds=embeds, num_inference_steps=16, guidance_scale=3.0))
            )
    for precision, results in times.items():
        median, name = statistics.median(results), pipe.optimize(precision).precision
        speed_up = statistics.median(times["float32"]) / median
        each = ", ".join(f"{result:.1f}" for result in results)
        print(f"paper size, 9.8 s, {name}: {median:.1f} s ({each}), {speed_up:.2f} x float32")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="at paper size; 0 skips it")
    rounds = parser.parse_args().rounds
    print(f"{torch.cpu.get_capabilities().get('cpu_name')}, {torch.get_num_threads()} threads")
    starter()
    if rounds:
        paper(rounds)
