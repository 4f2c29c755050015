"""Record the seeded float32 output of the nine pipelines, or compare it with a recording.

A change that should not alter the sound must leave every sample as it was. Sums round differently on another
processor or with another number of threads, so record and compare on one machine. This uses one thread.

python benchmarks/seeded_outputs.py write before.npz
python benchmarks/seeded_outputs.py compare before.npz
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch

import maskaudio

Call = tuple[str, Any, dict[str, Any]]  # a name, a pipeline and its arguments


def signal(seconds: float, rate: int, channels: int = 1) -> dict[str, Any]:
    """The `audio` and `sampling_rate` arguments for a pulsing tone in noise."""
    time = np.arange(round(seconds * rate)) / rate
    tone = np.sin(2 * np.pi * 440 * time) * (0.2 + 0.1 * np.sin(2 * np.pi * 3 * time))
    noise = np.random.default_rng(0).normal(0, 0.03, (channels, len(time)))
    return {"audio": (tone + noise).astype(np.float32), "sampling_rate": rate}


def specmaskgit_calls(model: str) -> Iterator[Call]:
    generate = maskaudio.SpecMaskGITPipeline.from_pretrained(model)
    inpaint = maskaudio.SpecMaskGITInpaintPipeline.from_pipe(generate)
    extend = maskaudio.SpecMaskGITBandwidthExtensionPipeline.from_pipe(generate)
    carry_on = maskaudio.SpecMaskGITContinuationPipeline.from_pipe(generate)
    quick = {"num_inference_steps": 5}
    take = signal(2, 22_050)
    span = {"mask_start_seconds": 0.8, "mask_end_seconds": 1.3}
    band = {"mask_low_hz": 2000, "mask_high_hz": 4000}

    yield "generate", generate, {"prompt": "a dog barking"}
    yield "generate-unprompted", generate, {"duration": 1} | quick
    yield "generate-negative", generate, {"prompt": "rain", "negative_prompt": "wind", "fast": True}
    yield "generate-audio-prompt", generate, {"audio_prompt": take["audio"], "sampling_rate": 22_050} | quick
    yield "generate-long", generate, {"prompt": "rain", "duration": 11} | quick
    yield "generate-loop", generate, {"prompt": "sea waves", "duration": 3, "loop": True} | quick
    yield "generate-two-sounds", generate, {"prompt": "a dog barking and rain", "duration": 3} | quick
    yield "inpaint-span", inpaint, signal(2, 44_100, channels=2) | span | quick
    yield "inpaint-band", inpaint, take | span | band | {"prompt": "rain"} | quick
    yield "inpaint-variation", inpaint, take | {"strength": 0.4} | quick
    yield "extend-bandwidth", extend, signal(2, 8000) | quick
    yield "continue", carry_on, take | {"duration": 1.5} | quick


def waveform_calls() -> Iterator[Call]:
    quick = {"duration": 0.5, "num_inference_steps": 4}
    dag = maskaudio.DAGPipeline.from_pretrained()
    yield "dag", dag, {"label": "rain"} | quick
    yield "dag-transfer", dag, {"label": "rain", "strength": 0.8} | signal(0.5, 22_050) | quick

    diffwave = maskaudio.DiffWavePipeline.from_pretrained()
    yield "diffwave", diffwave, quick
    carry_on = maskaudio.DiffWaveContinuationPipeline.from_pipe(diffwave)
    for method in ("interpolation", "replace", "repaint"):
        jumps = {"jump_length": 2, "jump_n_sample": 2}
        yield f"diffwave-{method}", carry_on, signal(1, 16_000) | {"method": method} | jumps | quick


def note_calls() -> Iterator[Call]:
    notes = maskaudio.NoteInpaintingPipeline.from_pretrained()
    yield "note", notes, {"pitch": "C4", "instrument": "organ"}
    attack = notes.mask(end_seconds=0.4)
    yield "note-inpaint", notes, signal(1.5, 16_000) | {"instrument": "guitar", "mask": attack}
    yield "gansynth", maskaudio.GANSynthPipeline.from_pretrained(), {"pitch": "C4", "instrument": "flute"}


def outputs(specmaskgit_model: str) -> Iterator[tuple[str, np.ndarray]]:
    for calls in (specmaskgit_calls(specmaskgit_model), waveform_calls(), note_calls()):
        for name, pipe, arguments in calls:
            pipe.set_progress_bar_config(disable=True)
            yield name, pipe(**arguments, generator=torch.Generator().manual_seed(0)).audios


def difference(audio: np.ndarray, recorded: np.ndarray | None) -> str | None:
    if recorded is None:
        return "is not in the recording"
    if audio.shape != recorded.shape:
        return f"has shape {audio.shape}, and had {recorded.shape}"
    if not np.array_equal(audio, recorded):
        return f"differs by up to {np.abs(audio - recorded).max():.3g}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=["write", "compare"])
    parser.add_argument("file", type=Path, help="a .npz")
    parser.add_argument("--specmaskgit-model", default="specmaskgit", help="a bundled name or a folder")
    args = parser.parse_args()
    torch.set_num_threads(1)
    print(f"maskaudio from {Path(maskaudio.__file__).parent}")

    if args.action == "write":
        audios: dict[str, Any] = dict(outputs(args.specmaskgit_model))
        np.savez(args.file, **audios)
        print(f"wrote {len(audios)} outputs to {args.file}")
        return

    recorded = dict(np.load(args.file))
    changed = []
    for name, audio in outputs(args.specmaskgit_model):
        problem = difference(audio, recorded.pop(name, None))
        print(f"{name:24}{problem or 'identical'}", flush=True)
        if problem:
            changed.append(name)
    changed.extend(recorded)  # recorded, and no longer made
    if changed:
        raise SystemExit(f"changed: {', '.join(changed)}")


if __name__ == "__main__":
    main()
