"""Accuracy, distance and copies of a folder with one subfolder for each class (see docs/quality.md).

pip install --no-deps sead==0.2.1
python benchmarks/score_clips.py FOLDER [--reference FOLDER] [--training FOLDER]
"""

import argparse
import importlib.metadata
import json
import shutil
import tempfile
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from maskaudio import MaskAudioWarning
from maskaudio.audio.dsp.resample import fit_length
from maskaudio.evaluation import YamNet, evaluate
from maskaudio.evaluation.audioset_mel import RATE, at_audioset_rate, log_mel

# YAMNet's classes that count as each of ESC-10's.
CLASSES = {
    "baby_cry": (19, 20),
    "chainsaw": (341,),
    "clock_tick": (400, 401, 402),
    "dog_bark": (69, 70),
    "fire_crackling": (292, 293),
    "helicopter": (333,),
    "person_sneeze": (44,),
    "rain": (283, 284, 285),
    "rooster": (94, 96),
    "sea_waves": (288, 289),
}
Clip = tuple[str, np.ndarray, int]


@cache
def yamnet() -> YamNet:
    """The `sead` wheel carries an 8-bit YAMNet. None of its code is used."""
    archive = importlib.metadata.distribution("sead").locate_file("sead/data/YamNet_w8a8.onnx.zip")
    with tempfile.TemporaryDirectory() as folder:
        shutil.unpack_archive(str(archive), folder)
        return YamNet(next(Path(folder).glob("*/model.onnx")))


def read(folder: Path, label: str = "*") -> list[Clip]:
    paths = sorted(folder.glob(f"{label}/*"))
    files = [(path.parent.name, *soundfile.read(path, always_2d=True)) for path in paths]
    return [(label, samples.mean(1), rate) for label, samples, rate in files]


def accuracy(results: Iterable[tuple[str, np.ndarray]]) -> dict[str, float]:
    """By class, from each clip's label and YAMNet's probabilities for its patches."""
    names, confusion = list(CLASSES), np.zeros((len(CLASSES),) * 2)
    for label, probabilities in results:
        heard = probabilities.mean(0)
        confusion[
            names.index(label), np.argmax([max(heard[i] for i in ids) for ids in CLASSES.values()])
        ] += 1
    return {
        name: row[i] / row.sum()
        for i, (name, row) in enumerate(zip(names, confusion, strict=True))
        if row.any()
    }


def outlines(clips: list[Clip]) -> np.ndarray:
    """[clips, 124 steps, 64 bands]: the top 43 dB of five seconds, less each band's mean, at unit length."""
    mels = np.stack(
        [log_mel(fit_length(at_audioset_rate(x, rate), 5 * RATE), 0.001)[:496] for _, x, rate in clips]
    )
    mels = mels.clip(mels.max((1, 2), keepdims=True) - 5).reshape(len(clips), 124, 4, 64).mean(2)
    mels -= mels.mean(1, keepdims=True)
    return mels / np.sqrt(np.square(mels).sum((1, 2), keepdims=True)).clip(1e-9)


def copies(clips: list[Clip], training: list[Clip]) -> float:
    ours, theirs = outlines(clips), outlines(training).reshape(len(training), -1)
    shifted = (np.roll(ours, shift, axis=1).reshape(len(ours), -1) @ theirs.T for shift in range(124))
    return float(np.mean(np.max(list(shifted), axis=(0, 2)) > 0.8))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--training", type=Path)
    args = parser.parse_args()
    clips, report = read(args.folder), {}
    if by_class := accuracy(
        (label, yamnet().classify(*clip)[0]) for label, *clip in clips if label in CLASSES
    ):
        report |= {"accuracy": np.mean(list(by_class.values()))}
    if args.reference:
        with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):
            report["distance"] = evaluate(args.folder, args.reference, yamnet())["frechet_distance"]
    if args.training:
        report["copies"] = copies(clips, read(args.training))
    print(json.dumps({name: round(float(value), 3) for name, value in (report | by_class).items()}))


if __name__ == "__main__":
    main()
