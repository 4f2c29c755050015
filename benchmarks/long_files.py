"""Show that an edit's model time and working memory do not grow with the file. Linux or macOS.

python benchmarks/long_files.py [--minutes 3 30]
"""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from memory import peak_megabytes

import maskaudio


def write_noise(path: Path, minutes: int, rate: int, channels: int) -> Path:
    rng = np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", rate, channels, "PCM_16") as file:
        for _ in range(60 * minutes):
            file.write(0.1 * rng.standard_normal((rate, channels)))
    return path


def load(name: str) -> Any:
    pipe = getattr(maskaudio, name).from_pretrained().optimize()
    pipe.set_progress_bar_config(disable=True)
    return pipe


def repair(paths: dict[int, Path]) -> None:
    """Model time is the time spent within the networks' passes."""
    pipe, passes = load("SpecMaskGITInpaintPipeline"), []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*args: Any) -> Any:
            start, result = time.perf_counter(), method(*args)
            passes.append(time.perf_counter() - start)
            return result

        return wrapper

    methods = {"conditioner": ["embed_audio"], "tokenizer": ["encode", "decode"]}
    for component, names in (methods | {"transformer": ["forward"], "vocoder": ["forward"]}).items():
        for name in names:
            setattr(pipe.components[component], name, timed(getattr(pipe.components[component], name)))
    results = defaultdict(list)
    for _ in range(7):
        for minutes, path in paths.items():
            passes.clear()
            start = time.perf_counter()
            span = {"mask_start_seconds": 30 * minutes, "mask_end_seconds": 30 * minutes + 1}
            stream = pipe.stream(path, method="model", **span)
            stream.save(path.with_stem("repaired"))
            results[minutes].append((len(passes), sum(passes), time.perf_counter() - start))
    for minutes, rows in results.items():
        count, model, whole = map(statistics.median, zip(*rows, strict=True))
        print(f"1 s repair in {minutes} min: {count} passes, model {model:.3f} s, file to file {whole:.1f} s")


def extend(path: Path, minutes: int) -> None:
    pipe = load("SpecMaskGITBandwidthExtensionPipeline")
    loaded, start = peak_megabytes(), time.perf_counter()
    pipe.stream(path).save(path.with_stem("wide"))
    peak, seconds = peak_megabytes(), time.perf_counter() - start
    print(
        f"extension of {minutes} min: peak {peak:.0f} MB, {peak - loaded:.0f} over loading, {seconds:.0f} s"
    )


def in_new_process(function: Callable[..., None], *args: Any) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(function, *args).result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, nargs="+", default=[3, 30])
    lengths = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(repair, {m: write_noise(Path(folder, f"{m}.wav"), m, 44_100, 2) for m in lengths})
        for minutes in lengths:
            in_new_process(extend, write_noise(Path(folder, "narrow.wav"), minutes, 8000, 1), minutes)
