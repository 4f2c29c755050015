"""Render notes from a General MIDI sound font, in NSynth's layout, with some programs held out.

apt install fluidsynth fluid-soundfont-gm
python examples/render_notes.py runs/notes [--seconds 4 --low 24 --high 84]
"""

import argparse
import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import soundfile
from sound_font import FONT, synthesize

RATE = 16_000
# Each family's programs, counted from 0. The last one is held out.
FAMILIES = {
    "bass": (32, 33, 35, 36, 38, 34),
    "brass": (56, 58, 60, 61, 62, 57),
    "flute": (72, 73, 75, 77, 79, 74),
    "guitar": (24, 26, 27, 28, 29, 25),
    "keyboard": (0, 2, 4, 5, 6, 1),
    "mallet": (8, 12, 13, 108, 10, 11),
    "organ": (16, 19, 21, 22, 23, 20),
    "string": (40, 42, 43, 48, 50, 41),
}
ELECTRONIC, SYNTHETIC = {2, 4, 16, 26, 27, 28, 29, 33, 34, 35, 36}, {5, 38, 50, 62}


def render(font: Path, program: int, notes: list[tuple[int, int]], seconds: int) -> np.ndarray:
    """[notes, samples]. Each note is held for three quarters of its time, and then silenced."""
    events = bytes([0, 0xC0, program])
    for pitch, velocity in notes:
        events += bytes([1, 0x90, pitch, velocity, 3 * seconds, 0x80, pitch, 0, seconds, 0xB0, 120, 0])
    samples = synthesize(font, events, ticks_per_second=4, rate=RATE)
    slots = samples[: len(notes) * (RATE // 4 + seconds * RATE)].reshape(len(notes), -1)[:, RATE // 4 :]
    return slots * np.minimum(1, np.arange(seconds * RATE)[::-1] / (0.1 * RATE))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="gets train/ and test/")
    parser.add_argument("--font", type=Path, default=FONT)
    parser.add_argument("--seconds", type=int, default=2, choices=range(1, 11))
    parser.add_argument("--low", type=int, default=40)
    parser.add_argument("--high", type=int, default=80)
    parser.add_argument("--velocities", type=int, nargs="+", default=[50, 100, 127])
    args = parser.parse_args()
    if not (shutil.which("fluidsynth") and args.font.is_file()):
        parser.error(f"this needs fluidsynth and {args.font}")
    notes = list(itertools.product(range(args.low, args.high + 1), args.velocities))
    examples: dict[str, dict[str, object]] = {"train": {}, "test": {}}
    for family, program in [(name, number) for name in FAMILIES for number in FAMILIES[name]]:
        split = "test" if program == FAMILIES[family][-1] else "train"
        source = (
            "electronic" if program in ELECTRONIC else "synthetic" if program in SYNTHETIC else "acoustic"
        )
        (args.output / split / "audio").mkdir(parents=True, exist_ok=True)
        sounds = render(args.font, program, notes, args.seconds)
        for (pitch, velocity), samples in zip(notes, 0.9 * sounds / np.abs(sounds).max(), strict=True):
            if np.abs(samples).max() > 1e-3:  # some instruments do not reach every pitch
                name = f"{family}_{source}_{program:03}-{pitch:03}-{velocity:03}"
                soundfile.write(args.output / split / "audio" / f"{name}.wav", samples, RATE, "PCM_24")
                labels = {"instrument_family_str": family, "instrument_source_str": source}
                examples[split][name] = {"pitch": pitch, "velocity": velocity, "instrument": program} | labels
    for split, listing in examples.items():
        (args.output / split / "examples.json").write_text(json.dumps(listing, indent=1))
        print(f"{args.output / split}: {len(listing):,} notes")


if __name__ == "__main__":
    main()
