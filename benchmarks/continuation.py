"""The DiffWave paper's comparison of continuation methods, on held piano notes, from equal seeds.

python benchmarks/continuation.py [--methods interpolation replace repaint] [--program 0]

It needs fluidsynth and fluid-soundfont-gm. Each note is cut after 0.75 s, and half a second is added.
"""

import argparse
import runpy
import sys
from pathlib import Path
from typing import Any

import librosa
import numpy as np
import soxr
import torch
from scipy import stats

from maskaudio import DiffWaveContinuationPipeline

EXAMPLES = Path(__file__).parents[1] / "examples"
sys.path.append(str(EXAMPLES))  # the script imports its neighbours
NOTES = runpy.run_path(str(EXAMPLES / "render_notes.py"))
CONTEXT, ADDED, JUDGED = 0.75, 0.5, 0.25  # seconds
PATH = (150, 100, 50, 25, 0)  # the timesteps at which the Kolmogorov-Smirnov statistic is shown


def keeps_pitch(sound: np.ndarray, seam: int, rate: int, pitch: int) -> bool:
    """By the median of YIN. A continuation that falls silent has not kept its pitch."""
    count = round(JUDGED * rate)
    before, after = sound[seam - count : seam], sound[seam : seam + count]
    hertz = librosa.yin(after, fmin=60, fmax=2000, sr=rate, frame_length=1024, hop_length=128, center=False)
    return abs(np.median(librosa.hz_to_midi(hertz)) - pitch) <= 0.5 and after.std() > 0.1 * before.std()


def jump(before: np.ndarray, first: float) -> float:
    """The step across the seam, in units of the mean step over the 200 samples before it."""
    return abs(first - before[-1]) / np.abs(np.diff(before[-200:])).mean()


def trial(pipe: Any, method: str, note: np.ndarray, pitch: int, seed: int) -> list[float]:
    rate, calls, path = pipe.sampling_rate, [], {}
    seam, count = round(CONTEXT * rate), round(ADDED * rate)

    def watch(_: Any, __: int, timestep: int, tensors: dict[str, torch.Tensor]) -> None:
        calls.append(timestep)
        if timestep in PATH:  # the last visit counts
            path[timestep] = tensors["latents"][0].numpy()

    sound = pipe(
        note[:seam],
        sampling_rate=rate,
        duration=ADDED,
        method=method,
        generator=torch.Generator().manual_seed(seed),
        callback_on_step_end=watch,
    ).audios[0, 0]
    distances, noise = [], np.random.default_rng(seed).standard_normal(count)
    for timestep in PATH:  # the new part, against the true continuation with as much noise
        share = float(pipe.scheduler.alphas_cumprod[timestep - 1]) if timestep else 1.0
        truth = share**0.5 * note[seam : seam + count] + (1 - share) ** 0.5 * noise
        distances.append(stats.ks_2samp(path[timestep][seam : seam + count], truth).statistic)
    jumps = [jump(note[:seam], path[0][seam]), jump(note[:seam], sound[seam])]
    level = 20 * np.log10(sound[seam:].std() / note[seam : seam + count].std())
    return [len(calls), keeps_pitch(sound, seam, rate, pitch), *jumps, level, *distances]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["interpolation", "replace", "repaint"])
    parser.add_argument("--program", type=int, default=0, help="of General MIDI, counted from 0")
    parser.add_argument("--model", default="diffwave")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    pipe = DiffWaveContinuationPipeline.from_pretrained(args.model).optimize()
    pipe.set_progress_bar_config(disable=True)
    rate, pitches = pipe.sampling_rate, range(44, 84)
    rendered = NOTES["render"](NOTES["FONT"], args.program, [(pitch, 100) for pitch in pitches], 2)
    notes = [soxr.resample(note, NOTES["RATE"], rate) for note in rendered]
    notes, seam = (
        [0.7 * note / np.abs(note).max() for note in notes],
        round(CONTEXT * rate),
    )  # the model's level
    cases = list(zip(notes, pitches, strict=True))
    print(
        f"real: pitch kept {np.mean([keeps_pitch(note, seam, rate, pitch) for note, pitch in cases]):.3f},",
        f"jump {np.mean([jump(note[:seam], note[seam]) for note in notes]):.1f}",
    )
    for method in args.methods:
        rows = [trial(pipe, method, *case, seed) for seed, case in enumerate(cases, start=args.seed)]
        calls, kept, raw, joined, level, *distances = np.mean(rows, axis=0)
        print(
            f"{method}: {calls:.0f} calls, pitch kept {kept:.3f}, jump {raw:.1f}, joined {joined:.1f},",
            f"level {level:+.1f} dB, KS",
            ", ".join(f"{value:.3f} at {timestep}" for timestep, value in zip(PATH, distances, strict=True)),
            flush=True,
        )


if __name__ == "__main__":
    main()
