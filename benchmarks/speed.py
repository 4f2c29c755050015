"""Every figure of docs/performance.md. Linux. It takes about 20 minutes on two cores.

python benchmarks/speed.py [SECTION ...] [--rounds 3]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import torch
from timing import in_turn, timed

from maskaudio import DAGPipeline, DiffWavePipeline, SpecMaskGITInpaintPipeline, SpecMaskGITPipeline
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import onednn
from maskaudio.runtime.precision import inference

IMPORTS = """
import soundfile, soxr, torch
from diffusers import DiffusionPipeline
from transformers import PreTrainedModel
"""
PEAK = """
import sys, torch; from maskaudio import SpecMaskGITPipeline
pipe = SpecMaskGITPipeline.from_pretrained(sys.argv[1]).optimize(); pipe.set_progress_bar_config(disable=True)
pipe(prompt_embeds=torch.ones(1, pipe.transformer.config.condition_dim))
print(next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line) * 1024)
"""


@cache
def paper(precision: str) -> Any:
    torch.manual_seed(0)
    pipe = SpecMaskGITPipeline.from_preset("paper")
    print(f"  ({precision} took {timed(lambda: pipe.optimize(precision)):.1f} s to set up)")
    pipe.set_progress_bar_config(disable=True)
    return partial(pipe, prompt_embeds=torch.nn.functional.normalize(torch.randn(1, 512)))


@cache
def starter(precision: str = "auto") -> Any:
    pipe = SpecMaskGITPipeline.from_pretrained().optimize(precision)
    pipe.set_progress_bar_config(disable=True)
    pipe("rain")
    return partial(pipe, "a dog barking")


def stage_calls(call: Any) -> dict[str, Callable[[], object]]:
    pipe = call.func
    codes = torch.zeros(
        1, pipe.transformer.config.num_rows, pipe.transformer.config.num_columns, dtype=torch.long
    )
    mel = (
        torch.randn(1, pipe.tokenizer.config.mel.num_mels, codes.shape[2] * pipe.tokenizer.patch_size[1]) - 4
    )

    def run(network: Any, method: Callable[..., object], inputs: torch.Tensor) -> None:
        with inference(network, pipe.device):
            method(inputs)

    return {
        "transformer": partial(call, output_type="latent"),
        "decoder": partial(run, pipe.tokenizer, pipe.tokenizer.decode, codes),
        "vocoder": partial(run, pipe.vocoder, pipe.vocoder, mel),
    }


def bare_products() -> dict[str, Callable[[], object]]:
    """The products of the 29 passes that are run, with nothing between them."""
    shapes = [(2304, 768), (768, 768), (3072, 768), (768, 3072)] * 24
    layers = [(onednn.Linear(torch.randn(shape)), shape[1]) for shape in shapes]
    inputs = {width: torch.randint(256, (532, width), dtype=torch.uint8) for width in (768, 3072)}
    heads, branches = torch.randn(2, 8, 266, 96).to(cpu_float_type()), [2] * 14 + [1]

    def linear() -> None:
        for count, (layer, width) in product(branches, layers):
            layer(inputs[width][: 266 * count], heads.dtype)

    def attention() -> None:
        for count in branches * 24:
            heads[:count] @ heads[:count].mT @ heads[:count]

    return {"linear products": linear, "attention products": attention}


def stages(rounds: int) -> None:
    """The paper size's three stages and its fast setting, for one clip of 9.8 s."""
    paper("auto")()  # the first call also works out the first step, which is then kept
    calls = {f"float32 {stage}": call for stage, call in stage_calls(paper("float32")).items()}
    calls |= {"auto": paper("auto"), "fast": partial(paper("auto"), fast=True)}
    times = in_turn(calls, rounds)
    plain = sum(time for name, time in times.items() if name.startswith("float32"))
    print("".join(f"  {name}: {time:.2f} s\n" for name, time in times.items()), end="")
    print(f"  float32 {plain:.1f} s; auto {plain / times['auto']:.2f} x, fast {plain / times['fast']:.2f} x")


def limit(rounds: int) -> None:
    """The optimised stages, and the transformer's bare matrix products. It needs the 8-bit path."""
    if paper("auto").func.precision == "int8":
        times = in_turn(bare_products() | stage_calls(paper("auto")), rounds + 2)
        linear, attention, whole, *_ = times.values()
        print("".join(f"  {name}: {time:.2f} s\n" for name, time in times.items()), end="")
        print(
            f"  {whole / (linear + attention):.2f} x all its products, {whole / linear:.2f} x the linear ones"
        )


def starters(rounds: int) -> None:
    """The starter, for 5 s, and a 1 s repair in 10 s of 44.1 kHz stereo."""
    take = np.random.default_rng(0).normal(0, 0.1, (2, 441_000))
    repair = partial(SpecMaskGITInpaintPipeline.from_pipe(starter().func), take, sampling_rate=44_100)
    calls = {"float32": partial(starter("float32"), duration=5), "auto": partial(starter(), duration=5)}
    calls |= {"fast": partial(starter(), duration=5, fast=True), **stage_calls(starter())}
    calls["repair"] = partial(repair, mask_start_seconds=4, mask_end_seconds=5)
    for name, time in in_turn(calls, 7 * rounds).items():
        print(
            f"  {name}: {time:.3f} s"
            + f" ({5 / time:.1f} x real time)" * (name in ("float32", "auto", "fast"))
        )


def scaling(rounds: int) -> None:
    """Threads, batch size and length. Each is timed once at paper size."""
    threads = torch.get_num_threads()

    def on_one_thread(call: Callable[[], object]) -> None:
        torch.set_num_threads(1)
        call()
        torch.set_num_threads(threads)

    for name, call, count, ten in (("starter", starter(), rounds, 10), ("paper", paper("auto"), 1, None)):
        short = partial(call, duration=ten)
        short()
        calls = {f"10 s, {threads} threads": short, "10 s, 1 thread": partial(on_one_thread, short)}
        calls |= {
            "8 x 10 s": partial(short, num_waveforms_per_prompt=8),
            "100 s": partial(call, duration=100),
        }
        print(
            f"  {name}:",
            "; ".join(f"{case}: {time:.2f} s" for case, time in in_turn(calls, count).items()),
            flush=True,
        )


def memory(_: int) -> None:
    """The peak of a new process that loads a checkpoint, optimises it and makes a clip."""
    with tempfile.TemporaryDirectory() as folder:
        paper("float32").func.save_pretrained(folder)
        for name, model in (("starter", "specmaskgit"), ("paper", folder)):
            print(
                f"  {name}: {int(subprocess.check_output([sys.executable, '-c', PEAK, model])) / 1e6:.0f} MB"
            )


def cold(rounds: int) -> None:
    """A whole `maskaudio generate`, against a process that only imports its dependencies."""
    with tempfile.TemporaryDirectory() as folder:
        generate = [
            "-m",
            "maskaudio",
            "generate",
            "a dog barking",
            "-o",
            f"{folder}/dog.wav",
            "--force",
            "--quiet",
        ]
        commands = {"imports": ["-c", IMPORTS], "generate": generate}
        times = in_turn(
            {k: partial(subprocess.check_output, [sys.executable, *v]) for k, v in commands.items()},
            rounds + 2,
        )
    bare, whole = times.values()
    print(f"  {whole:.2f} s against {bare:.2f} s: {whole / bare:.2f} x")


def waveform(rounds: int) -> None:
    """DAG and DiffWave. The starters make one clip by their defaults; the paper sizes, 2 s in 2 steps."""
    for kind, arguments in ((DAGPipeline, {"label": "dog bark"}), (DiffWavePipeline, {})):
        for size, short in (("starter", {}), ("paper", {"duration": 2, "num_inference_steps": 2})):
            calls = {}
            for precision in ("float32", "auto"):
                pipe = (kind.from_preset(size) if short else kind.from_pretrained()).optimize(precision)
                pipe.set_progress_bar_config(disable=True)
                calls[precision] = partial(pipe, **arguments, **short)
            plain, auto = in_turn(calls, rounds + 2).values()
            print(
                f"  {kind.__name__}, {size}: float32 {plain:.2f} s, auto {auto:.2f} s: {plain / auto:.2f} x"
            )


def peers(_: int) -> None:
    """Other models, for 10 s of audio."""
    from peers import report

    paper("auto")(fast=True)
    report({"ours": paper("auto"), "ours, fast": partial(paper("auto"), fast=True)})


if __name__ == "__main__":
    sections = {
        section.__name__: section
        for section in (cold, starters, stages, limit, memory, scaling, waveform, peers)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)} (default: all)")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    print(f"{torch.cpu.get_capabilities().get('cpu_name')}, {torch.get_num_threads()} threads")
    for name in args.sections or sections:
        print(sections[name].__doc__, flush=True)
        sections[name](args.rounds)
