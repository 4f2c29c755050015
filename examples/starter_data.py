"""Gather the data of the SpecMaskGIT starter: ESC-10, sound font scenes and CC0 samples.

apt install fluidsynth fluid-soundfont-gm fluid-soundfont-gs sonic-pi-samples
python examples/starter_data.py esc10/train runs/starter-data

It writes train/, validation/ (ESC-10 recordings that training leaves out) and reference/ (five-second clips
of each added sound, to score generated ones beside).
"""

import argparse
import shutil
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import yaml
from scenes import RATE, Scene
from sound_font import FONT

TEST_FOLD, VALIDATION_FOLD = "5", "4"
VALIDATION_CLIPS, REFERENCE_CLIPS = 4, 8  # of each class


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def write(path: Path, samples: np.ndarray, rate: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate, "PCM_24")


def is_validation_clip(folder: Path) -> Iterator[tuple[Path, bool]]:
    """Each clip of an ESC-10 class outside the test fold, and whether it is held out for validation.

    Files are named FOLD-RECORDING-PART. The parts of one recording stay together.
    """
    recordings = defaultdict(list)
    for path in sorted(folder.glob("[1-5]-*")):
        recordings[tuple(path.name.split("-")[:2])].append(path)
    held = 0
    for (fold, _), paths in sorted(recordings.items(), key=lambda item: len(item[1])):
        is_held = fold == VALIDATION_FOLD and held < VALIDATION_CLIPS
        held += is_held * len(paths)
        if fold != TEST_FOLD:
            yield from ((path, is_held) for path in paths)


def split_class(folder: Path, output: Path) -> None:
    for path, is_held in is_validation_clip(folder):
        copy(path, output / ("validation" if is_held else "train") / folder.name / path.name)


def add_sound(label: str, settings: dict, samples: Path, output: Path) -> None:
    """An epoch has each file once, so a sound with few `samples` gets several `copies` of each."""
    name, copies = label.replace(" ", "_"), settings.pop("copies", 1)
    train, reference = output / "train" / name, output / "reference" / name
    files = [samples / f"{stem}.flac" for stem in settings.pop("samples", [])]
    for file in files:
        for number in range(copies):
            copy(file, train / f"{file.stem}-{number}.flac")
    if settings:
        scene = Scene(**settings)
        sounds = scene.render(scene.count + REFERENCE_CLIPS, np.random.default_rng(zlib.crc32(name.encode())))
        for number, sound in enumerate(sounds[: scene.count]):
            write(train / f"{number}.flac", sound, RATE)
        for number, sound in enumerate(sounds[scene.count :]):
            write(reference / f"{number}.flac", sound[: 5 * RATE], RATE)
        return
    for file in files:
        sound, rate = soundfile.read(file, always_2d=True)
        write(reference / file.name, np.resize(np.append(sound.mean(1), np.zeros(rate // 2)), 5 * rate), rate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esc10", type=Path, help="with one subfolder for each class")
    parser.add_argument("output", type=Path)
    parser.add_argument("--samples", type=Path, default=Path("/usr/share/sonic-pi/samples"))
    args = parser.parse_args()
    if not (shutil.which("fluidsynth") and FONT.with_stem("FluidR3_GS").is_file() and args.samples.is_dir()):
        parser.error("this needs fluidsynth, fluid-soundfont-gm, fluid-soundfont-gs and sonic-pi-samples")
    if not (classes := sorted({path.parent for path in args.esc10.glob("*/[1-4]-*")})):
        parser.error(f"{args.esc10} has no subfolders with ESC-10's files, such as dog_bark/1-100032-A.ogg")
    for folder in classes:
        split_class(folder, args.output)
    for label, settings in yaml.safe_load(
        Path(__file__).with_name("starter_sounds.yaml").read_text()
    ).items():
        add_sound(label, settings, args.samples, args.output)
    for part in ("train", "validation", "reference"):
        print(f"{args.output / part}: {len(list((args.output / part).glob('*/*')))} files")


if __name__ == "__main__":
    main()
