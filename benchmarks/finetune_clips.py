"""Fine-tune on a dozen notes of an instrument that the starter has not heard, and write sets to score.

python benchmarks/finetune_clips.py runs/finetune [--classes sitar timpani] [--lora]

The notes are sampled instruments of the Fluid R3 sound font, so this needs fluidsynth and fluid-soundfont-gm.
For each class it writes held-out/, and before/ and after/ with takes to compare with that.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import soundfile
import torch

from maskaudio import MaskAudioWarning, SpecMaskGITPipeline, finetune

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from scenes import RATE, Scene

# Each class's General MIDI program, and its range of keys.
CLASSES = {
    "sitar": (104, (50, 70)),
    "timpani": (47, (40, 55)),
    "steel drum": (114, (58, 78)),
    "harpsichord": (6, (50, 74)),
    "orchestra hit": (55, (52, 68)),
}
CLIPS = 12  # for training, and as many again to hold out
SECONDS = 1.5
TAKES = 24


def render(label: str, output: Path) -> None:
    program, keys = CLASSES[label]
    scene = Scene([(0, program)], every=(20, 20), keys=keys, hold=1.0, wander=0)
    notes = scene.render(2 * CLIPS, np.random.default_rng(program))[:, : round(SECONDS * RATE)]
    for number, note in enumerate(notes):
        folder = output / ("training" if number < CLIPS else "held-out") / label
        folder.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / f"{number}.flac", note, RATE, "PCM_24")


def imitate(pipe: SpecMaskGITPipeline, label: str, output: Path) -> None:
    pipe.optimize().set_progress_bar_config(disable=True)
    generator = torch.Generator().manual_seed(0)
    with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):
        out = pipe(label, duration=SECONDS, num_waveforms_per_prompt=TAKES, generator=generator)
    out.save(output / label / "take.wav")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output", type=Path)
    parser.add_argument("--classes", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--model", default="specmaskgit")
    parser.add_argument("--lora", action="store_true")
    args = parser.parse_args()
    for label in args.classes:
        output = args.output / label.replace(" ", "_")
        render(label, output)
        start = time.perf_counter()
        start_cpu = time.process_time()
        tuned = finetune(output / "training", output / "model", model=args.model, lora=args.lora)
        seconds = f"{time.perf_counter() - start:.0f} s, or {time.process_time() - start_cpu:.0f} CPU seconds"
        print(f"{label}: fine-tuned in {seconds}, on {torch.get_num_threads()} threads")
        imitate(SpecMaskGITPipeline.from_pretrained(args.model), label, output / "before")
        imitate(tuned, label, output / "after")


if __name__ == "__main__":
    main()
