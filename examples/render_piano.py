"""Render slow, random piano melodies from a General MIDI sound font, for DiffWave.

apt install fluidsynth fluid-soundfont-gm
python examples/render_piano.py runs/piano
"""

import argparse
import shutil
from pathlib import Path

import numpy as np
import soundfile
from sound_font import FONT, synthesize

RATE = 16_000
LOW, HIGH = 43, 84
TICKS = 20  # in a second


def melody(rng: np.random.Generator, seconds: int) -> bytes:
    """MIDI events: one note at a time, each held for 0.6 to 3 s, in steps and leaps."""
    events, pitch, time = b"", rng.integers(LOW, HIGH + 1), 0
    while time < seconds * TICKS:
        ticks = int(rng.uniform(0.6, 3) * TICKS)
        events += bytes([0, 0x90, pitch, rng.integers(70, 120), ticks, 0x80, pitch, 0])
        pitch, time = pitch + rng.choice([-7, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 7]), time + ticks
        pitch += 12 * (pitch < LOW) - 12 * (pitch > HIGH)
    return events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="gets train/")
    parser.add_argument("--font", type=Path, default=FONT)
    parser.add_argument("--pieces", type=int, default=600, help="of 8 s each")
    args = parser.parse_args()
    if not (shutil.which("fluidsynth") and args.font.is_file()):
        parser.error(f"this needs fluidsynth and {args.font}")
    rng, folder = np.random.default_rng(0), args.output / "train"
    folder.mkdir(parents=True, exist_ok=True)
    for first in range(0, args.pieces, 50):
        count = min(50, args.pieces - first)
        samples = synthesize(args.font, melody(rng, 8 * count), TICKS, RATE)[: 8 * count * RATE]
        for number, piece in enumerate(samples.reshape(count, -1), start=first):
            soundfile.write(folder / f"{number:04}.flac", 0.9 * piece / np.abs(piece).max(), RATE, "PCM_24")
    print(f"{folder}: {args.pieces} pieces")


if __name__ == "__main__":
    main()
