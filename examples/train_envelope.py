"""Train the envelope predictor of bandwidth extension, in about two minutes on one core.

The folder holds 48 kHz clips and a metadata.csv with file_name, label, bandwidth_hz, source, licence and
author. The weights and their credits are written beside the predictor's code.

python examples/train_envelope.py sounds/train
"""

import argparse
import csv
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import torch
from safetensors.numpy import save_file
from torch import nn

from maskaudio.audio.restoration.bandwidth import envelope
from maskaudio.audio.restoration.bandwidth.extension import frame_spectra

RATE = 48_000
HOP = round(envelope.HOP_SECONDS * RATE)
WIDTHS = (384, 256)
BATCH = 256
INSTRUMENTS = ("piano", "bowed string", "wind instrument", "guitar and plucked string", "jingle", "drum")
CLIPS_PER_KIND = {"speech": 600, "music": 40} | dict.fromkeys(INSTRUMENTS, 40)
OTHER_CLIPS_PER_KIND = 8
KEPT_FRAMES = {"speech": 200, "music": 2200} | dict.fromkeys(INSTRUMENTS, 250)
OTHER_KEPT_FRAMES = 90
LOG_BIAS_DB = 2.5  # noise's mean level in dB lies this far below its mean power
TOO_LOUD = 6.0  # in speech, an error upwards costs this many times one downwards: it is heard as a lisp
RANGE_DB = 90  # below a clip's strongest cell


class Frames(NamedTuple):
    views: np.ndarray  # dB [frames, views, bands]
    targets: np.ndarray  # dB [frames, bands]
    bandwidths: np.ndarray  # Hz [frames]
    penalties: np.ndarray  # [frames], the weight of an error upwards


def choose_clips(folder: Path, rng: np.random.Generator) -> list[dict[str, str]]:
    kinds = defaultdict(list)
    with (folder / "metadata.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if float(row["bandwidth_hz"]) > 7000:
                kinds[row["label"]].append(row)
    return [
        rows[index]
        for label, rows in kinds.items()
        for index in rng.permutation(len(rows))[: CLIPS_PER_KIND.get(label, OTHER_CLIPS_PER_KIND)]
    ]


def analyze(folder: Path, row: dict[str, str], rng: np.random.Generator) -> Frames:
    seconds = 30 if row["label"] == "music" else 4
    samples = soundfile.read(folder / row["file_name"], seconds * RATE, dtype="float32", always_2d=True)[0]
    samples = np.pad(samples[:, 0], envelope.CONTEXT_FRAMES * HOP)
    power = np.square(np.abs(frame_spectra(samples, HOP)))
    bins = envelope.band_bins(envelope.HOPS_PER_FRAME * HOP, RATE)
    levels = envelope.band_levels(power, bins)
    audible = np.flatnonzero(levels.max(1) > levels.max() - 70)
    kept = rng.permutation(audible)[: KEPT_FRAMES.get(row["label"], OTHER_KEPT_FRAMES)]
    # The target is the level of noise that has the band's mean in dB, so a lone partial does not raise it.
    decibels = 10 * np.log10(power[kept, : bins[-1]] + power.max() * 10 ** (-RANGE_DB / 10))
    targets = np.add.reduceat(decibels, bins[:-1], axis=1) / np.diff(bins) + LOG_BIAS_DB
    views = envelope.with_context(levels)[kept]
    bandwidths = np.full(len(kept), float(row["bandwidth_hz"]))
    penalties = np.full(len(kept), TOO_LOUD if row["label"] == "speech" else 1, np.float32)
    return Frames(views.astype(np.float32), targets, bandwidths, penalties)


def batch_loss(network: nn.Module, frames: Frames, rng: np.random.Generator) -> torch.Tensor:
    """An asymmetric Huber loss on the bands between a random cutoff and each clip's own."""
    chosen = rng.integers(len(frames.views), size=BATCH)
    is_telephone = rng.random(BATCH) < 0.45
    cutoffs = np.where(is_telephone, rng.uniform(3200, 4100, BATCH), 600 * 30 ** rng.random(BATCH) ** 0.7)
    colors = rng.normal(0, 2, (BATCH, 1)) * np.linspace(-1, 1, envelope.BANDS)
    colors[:, 0] -= rng.uniform(0, 30, BATCH) * (rng.random(BATCH) < 0.2)  # a telephone has no bass
    known = envelope.known_bands(cutoffs)
    inputs, reference = envelope.network_inputs(frames.views[chosen] + colors[:, None].astype("f"), known)
    targets = (frames.targets[chosen] + colors - reference) / envelope.DB_PER_UNIT
    scored = torch.from_numpy(~known & envelope.known_bands(frames.bandwidths[chosen]))

    errors = network(torch.from_numpy(inputs)) - torch.from_numpy(targets).float()
    losses = nn.functional.huber_loss(errors, torch.zeros_like(errors), reduction="none", delta=0.5)
    penalties = torch.from_numpy(frames.penalties[chosen, None])
    return (losses * torch.where(errors > 0, penalties, 1.0))[scored].mean()


def train(frames: Frames, steps: int, rng: np.random.Generator) -> list[nn.Linear]:
    widths = [(frames.views.shape[1] + 1) * envelope.BANDS, *WIDTHS, envelope.BANDS]
    layers = [nn.Linear(*pair) for pair in pairwise(widths)]
    network = nn.Sequential(*(module for layer in layers for module in (layer, nn.ReLU())))[:-1]
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.2, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 2e-3, total_steps=steps, pct_start=0.05)
    for step in range(steps):
        loss = batch_loss(network, frames, rng)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
        if step % 1000 == 0:
            print(f"step {step}: loss {loss.item():.4f}", flush=True)
    return layers


def write_credits(path: Path, rows: list[dict[str, str]]) -> None:
    credits = sorted({(row["source"], row["licence"], row["author"]) for row in rows})
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("source", "licence", "author"), *credits])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--output", type=Path, default=envelope.WEIGHTS)
    args = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)

    rows = choose_clips(args.folder, rng)
    clips = [analyze(args.folder, row, rng) for row in rows]
    frames = Frames(*(np.concatenate(parts) for parts in zip(*clips, strict=True)))
    print(f"{len(frames.views):,} frames of {len(rows):,} clips", flush=True)
    layers = train(frames, args.steps, rng)
    weights = {
        f"layers.{index}.{name}": tensor.half().numpy()
        for index, layer in enumerate(layers)
        for name, tensor in layer.state_dict().items()
    }
    save_file(weights, args.output, {"format_version": str(envelope.FORMAT_VERSION)})
    write_credits(args.output.with_name("credits.csv"), rows)


if __name__ == "__main__":
    main()
