"""What a request's words and settings do to the default starter's sound.

python benchmarks/controls.py [--model FOLDER]
"""

import argparse
import warnings

import numpy as np
import torch

from maskaudio import MaskAudioWarning, SpecMaskGITPipeline

TAKES = 6
HITS = ["impact", "explosion", "footstep on gravel", "door close", "splash"]
# Each pair differs in one word. Both get the same seeds and length.
PAIRS = {
    "heavy": [(f"a {hit}", f"a heavy {hit}") for hit in HITS],
    "small": [(f"a {hit}", f"a small {hit}") for hit in HITS],
    "distant": [(f"a {hit}", f"a distant {hit}") for hit in HITS],
    "metal, against wooden": [
        ("a wooden impact", "a metal impact"),
        ("a footstep on a wooden floor", "a footstep on a metal floor"),
    ],
}


def takes(pipe: SpecMaskGITPipeline, prompt: str, duration: float, channels: int = 1) -> np.ndarray:
    generator = torch.Generator().manual_seed(0)
    out = pipe(
        prompt, duration=duration, channels=channels, num_waveforms_per_prompt=TAKES, generator=generator
    )
    return out.audios


def centroid_octaves(clips: np.ndarray, rate: int) -> np.ndarray:
    """The spectral centroid of each of [takes, 1, samples], as a logarithm to base 2."""
    magnitudes = np.abs(np.fft.rfft(clips[:, 0]))
    return np.log2(magnitudes @ np.fft.rfftfreq(clips.shape[-1], 1 / rate) / magnitudes.sum(1))


def count_events(samples: np.ndarray, rate: int) -> int:
    """How often the level, in 40 ms steps, rises to within 18 dB of its peak after a fall of 12 dB."""
    size = rate // 25
    levels = 10 * np.log10(
        np.square(samples[: len(samples) // size * size]).reshape(-1, size).mean(1) + 1e-12
    )
    count = 0
    crest = None
    trough = -np.inf
    for level in levels:
        if crest is None and level > max(levels.max() - 18, trough + 12):
            count += 1
            crest = level
        elif crest is None:
            trough = min(trough, level)
        elif level < crest - 12:
            crest = None
            trough = level
        else:
            crest = max(crest, level)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="specmaskgit")
    warnings.simplefilter("ignore", MaskAudioWarning)
    pipe = SpecMaskGITPipeline.from_pretrained(parser.parse_args().model).optimize()
    pipe.set_progress_bar_config(disable=True)
    rate = pipe.tokenizer.config.sampling_rate

    for word, pairs in PAIRS.items():
        centroids = [[centroid_octaves(takes(pipe, text, 0.5), rate) for text in pair] for pair in pairs]
        shifts = np.concatenate([changed - plain for plain, changed in centroids])
        rises = f"{(shifts > 0).sum()} of {len(shifts)}"
        print(f"{word}: the centroid moves {np.median(shifts):+.2f} octaves; up in {rises}")
    for prompt in ("footsteps", "footsteps on gravel", "a footstep", "a footstep on gravel"):
        print(f"{prompt}, 5 s:", [count_events(clip[0], rate) for clip in takes(pipe, prompt, 5)], "events")
    for prompt in ("rain", "wind"):
        clips = takes(pipe, prompt, 2, channels=2)
        correlation = np.mean([np.corrcoef(clip)[0, 1] for clip in clips])
        fold_down = 10 * np.log10(np.square(clips.mean(1)).mean() / np.square(clips).mean())
        print(f"{prompt} in stereo: the channels correlate by {correlation:.2f}; mono is {fold_down:+.1f} dB")


if __name__ == "__main__":
    main()
