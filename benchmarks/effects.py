"""Generate a split's effects from their captions, at their lengths, and measure what the judges cannot hear.

python benchmarks/effects.py sounds/test sounds/train runs/effects [--model specmaskgit-v1]

It writes real/ and generated/, with a folder for each kind, for a judge to score. They hold at most three
clips of a kind, cut to three seconds, without speech, music and voice lines.
"""

import argparse
import json
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch
from listener import read_mono, read_rows
from torch.nn import functional as F

from maskaudio import MaskAudioWarning, SpecMaskGITPipeline
from maskaudio.audio.dsp.mel import MelSettings, mel_spectrogram

NOT_EFFECTS = {"speech", "music", "voice line", "other"}
CLIPS_OF_A_KIND = 3
LONGEST_SECONDS = 3.0
LONGEST_HIT_SECONDS = 1.1
COPY = 0.8  # of `likeness`
COPY_MEL = MelSettings(16_000, 512, 128, 64, 0.0, 8000.0)
Clip = tuple[np.ndarray, int]  # mono samples and their rate


def chosen_rows(folder: Path) -> list[dict[str, str]]:
    by_kind = defaultdict(list)
    for row in read_rows(folder):
        if row["label"] not in NOT_EFFECTS:
            by_kind[row["label"]].append(row)
    spread = (rows[:: max(1, len(rows) // CLIPS_OF_A_KIND)][:CLIPS_OF_A_KIND] for rows in by_kind.values())
    return [row for rows in spread for row in rows]


def treble_db(samples: np.ndarray, rate: int) -> float:
    """The share of energy above 12 kHz."""
    power = np.abs(np.fft.rfft(samples)) ** 2
    above = power[np.fft.rfftfreq(len(samples), 1 / rate) > 12_000].sum()
    return float(10 * np.log10(above / power.sum() + 1e-12))


def is_whole_hit(samples: np.ndarray, rate: int) -> bool:
    """It comes within 25 dB of its loudest 10 ms in the first 50, and its last 20 ms are 25 dB below that.

    The last 5 ms are left out, so that a fade earns nothing.
    """
    size = rate // 100
    samples = samples[: -size // 2]
    power = np.convolve(np.square(samples), np.ones(size) / size, "valid")
    threshold = power.max() * 10**-2.5
    return bool(power[: 4 * size].max() > threshold > np.square(samples[-2 * size :]).mean())


def fine_structure(samples: np.ndarray, rate: int) -> torch.Tensor:
    """The top 50 dB of a log-mel [mels, frames], less its mean spectrum and its envelope.

    Any two short hits share those, so a plain correlation would call them all copies.
    """
    samples = soxr.resample(samples / (np.abs(samples).max() + 1e-9), rate, COPY_MEL.sampling_rate)
    mel = mel_spectrogram(torch.from_numpy(np.pad(samples, (0, 512)))[None], COPY_MEL)[0]
    mel = mel.clamp_min(mel.max() - 1)
    return mel - mel.mean(0) - mel.mean(1, keepdim=True) + mel.mean()


def likeness(clip: torch.Tensor, other: torch.Tensor) -> float:
    """The highest cosine between a clip's fine structure and a stretch of another's."""
    other = F.pad(other, (4, max(4, clip.shape[1] - other.shape[1])))
    length = other.shape[1]
    spectra = torch.fft.rfft(other) * torch.fft.rfft(clip, length).conj()
    products = torch.fft.irfft(spectra.sum(0), length)[: length - clip.shape[1] + 1]
    energies = other.square().sum(0).unfold(0, clip.shape[1], 1).sum(1)
    return float((products / (clip.norm() * energies.sqrt() + 1e-6)).max())


def copy_shares(sets: dict[str, list[Clip]], labels: list[str], training: Path) -> dict[str, float]:
    """For each set, the share of clips that are near copies of a training clip of their kind."""
    paths = defaultdict(list)
    for row in read_rows(training):
        paths[row["label"]].append(training / row["file_name"])
    copies: dict[str, list[bool]] = defaultdict(list)
    for label in dict.fromkeys(labels):
        known = [fine_structure(*read_mono(path, 30)) for path in paths[label]]
        for name, clips in sets.items():
            own = [fine_structure(*clip) for clip, kind in zip(clips, labels, strict=True) if kind == label]
            copies[name] += [any(likeness(clip, other) > COPY for other in known) for clip in own]
    return {name: float(np.mean(flags)) for name, flags in copies.items()}


def generate(
    pipe: SpecMaskGITPipeline, rows: list[dict[str, str]], real: list[Clip], seed: int
) -> list[Clip]:
    clips = []
    for number, (row, (samples, rate)) in enumerate(zip(rows, real, strict=True)):
        generator = torch.Generator().manual_seed(seed + number)
        with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):
            out = pipe(row["caption"], duration=len(samples) / rate, generator=generator)
        clips.append((out.audios[0, 0], out.sampling_rate))
    return clips


def write(folder: Path, labels: list[str], clips: list[Clip]) -> None:
    for number, (label, (samples, rate)) in enumerate(zip(labels, clips, strict=True)):
        kind = folder / label.replace(" ", "_")
        kind.mkdir(parents=True, exist_ok=True)
        soundfile.write(kind / f"{number}.wav", 0.7 * samples / np.abs(samples).max(), rate, "FLOAT")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("split", type=Path)
    parser.add_argument("training", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--model", default="specmaskgit")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    pipe = SpecMaskGITPipeline.from_pretrained(args.model).optimize()
    pipe.set_progress_bar_config(disable=True)

    rows = chosen_rows(args.split)
    labels = [row["label"] for row in rows]
    real = [read_mono(args.split / row["file_name"], LONGEST_SECONDS) for row in rows]
    sets = {"real": real, "generated": generate(pipe, rows, real, args.seed)}
    # A hit is a short clip whose real recording is one whole event.
    hits = [
        i
        for i, clip in enumerate(real)
        if len(clip[0]) < LONGEST_HIT_SECONDS * clip[1] and is_whole_hit(*clip)
    ]
    copies = copy_shares(sets, labels, args.training)
    report: dict[str, object] = {"clips": len(rows), "hits": len(hits)}
    for name, clips in sets.items():
        write(args.output / name, labels, clips)
        report[name] = {
            "treble_db": round(float(np.median([treble_db(*clip) for clip in clips])), 1),
            "whole_hits": round(float(np.mean([is_whole_hit(*clips[i]) for i in hits])), 3),
            "copies": round(copies[name], 3),
        }

    again = generate(pipe, rows[::5], real[::5], args.seed + len(rows))
    pairs = zip(sets["generated"][::5], again, strict=True)
    alike = [likeness(fine_structure(*first), fine_structure(*second)) > COPY for first, second in pairs]
    report["takes_alike"] = round(float(np.mean(alike)), 3)
    print(json.dumps(report))


if __name__ == "__main__":
    main()
