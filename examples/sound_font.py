"""Playing MIDI events through a sound font, with fluidsynth."""

import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import soxr

FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
_SYNTH_RATE = 48_000


def synthesize(
    font: Path, events: bytes, ticks_per_second: int, rate: int, reverb: bool = False
) -> np.ndarray:
    """One track's MIDI events as mono samples."""
    events += bytes([1, 0xFF, 0x2F, 0])
    header = b"MThd" + struct.pack(">IHHH", 6, 0, 1, ticks_per_second // 2) + b"MTrk"
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        score.write_bytes(header + struct.pack(">I", len(events)) + events)
        options = ["-niq", "-R", str(int(reverb)), "-C", "0", "-r", str(_SYNTH_RATE), "-O", "float"]
        options += ["-F", str(sound), "-o", "synth.dynamic-sample-loading=1"]
        # It warns of every channel that a font of effects has no piano for.
        run = subprocess.run(["fluidsynth", *options, font.resolve(), score], capture_output=True, text=True)
        if run.returncode:
            raise SystemExit(f"fluidsynth failed: {run.stderr.strip()}")
        return soxr.resample(soundfile.read(sound, dtype="float32")[0].mean(1), _SYNTH_RATE, rate)
