"""Gather the data of the default starter: a collection of sounds, ESC-10, and sound font scenes.

apt install fluidsynth fluid-soundfont-gm fluid-soundfont-gs
python examples/starter_48k_data.py sounds esc10/train runs/starter-48k-data

It writes train/ and validation/, each with a metadata.csv, and esc10-validation/, which has the ESC-10
recordings that training leaves out in a folder for each class. No test split is read.
"""

import argparse
import csv
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from scenes import RATE, Scene
from starter_data import copy, is_validation_clip, write

Row = tuple[str, str, str]  # file name, label and caption
SOUNDS = Path(__file__).with_name("starter_48k_sounds.yaml")


def copy_collection(source: Path, target: Path) -> Iterator[Row]:
    with (source / "metadata.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            copy(source / row["file_name"], target / row["file_name"])
            yield row["file_name"], row["label"], row["caption"]


def copy_esc10(source: Path, output: Path, classes: dict[str, list[str]]) -> Iterator[Row]:
    for name, (label, caption) in classes.items():
        for path, is_held in is_validation_clip(source / name):
            if is_held:
                copy(path, output / "esc10-validation" / name / path.name)
                continue
            file_name = f"esc10/{name}/{path.name}"
            copy(path, output / "train" / file_name)
            yield file_name, label, caption


def render_scenes(target: Path, scenes: dict[str, dict]) -> Iterator[Row]:
    for label, settings in scenes.items():
        scene = Scene(**settings)
        rng = np.random.default_rng(zlib.crc32(label.encode()))
        for number, sound in enumerate(scene.render(scene.count, rng)):
            file_name = f"sound_font/{label.replace(' ', '_')}/{number}-take.flac"
            write(target / file_name, sound, RATE)
            yield file_name, label, label


def write_metadata(folder: Path, rows: list[Row]) -> None:
    with (folder / "metadata.csv").open("w", encoding="utf-8", newline="") as table:
        csv.writer(table).writerows([("file_name", "label", "caption"), *rows])
    print(f"{folder}: {len(rows)} files")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path, help="with train/ and validation/, each with a metadata.csv")
    parser.add_argument("esc10", type=Path, help="with one subfolder for each class")
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    if not shutil.which("fluidsynth"):
        parser.error("this needs fluidsynth, fluid-soundfont-gm and fluid-soundfont-gs")

    added = yaml.safe_load(SOUNDS.read_text())
    train = args.output / "train"
    rows = list(copy_collection(args.sounds / "train", train))
    rows += copy_esc10(args.esc10, args.output, added["esc10"])
    rows += render_scenes(train, added["scenes"])
    write_metadata(train, rows)

    validation = args.output / "validation"
    write_metadata(validation, list(copy_collection(args.sounds / "validation", validation)))


if __name__ == "__main__":
    main()
