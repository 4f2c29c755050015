"""Fine-tune on a dozen clips of two new sounds, and write the sets that docs/quality.md scores.

python benchmarks/finetune_clips.py runs/finetune [--lora]

The clips are CC0 recordings from Debian's `sonic-pi-samples`.
"""

import argparse
import shutil
import time
import warnings
from pathlib import Path

import soundfile
import torch
from quality_clips import generate

from maskaudio import MaskAudioWarning, SpecMaskGITPipeline, finetune

TRAINING = {
    "tabla": ["dhec", "ghe1", "ghe5", "ke1", "na", "tas1", "tas3", "te1", "tun1"],
    "tom": ["hi_hard", "mid_soft", "lo_hard"],
}
HELD_OUT = {
    "tabla": ["ghe2", "ghe3", "ghe4", "ghe7", "ke2", "na_o", "na_s", "re", "tas2", "te2", "tun2", "tun3"],
    "tom": ["hi_soft", "mid_hard", "lo_soft"],
}
TAKES = 4  # for each held-out clip, at its length


def copy(samples: Path, names: dict[str, list[str]], target: Path) -> None:
    for label, stems in names.items():
        (target / label).mkdir(parents=True, exist_ok=True)
        for stem in stems:
            path = next(samples.glob(f"*{label}_{stem}.flac"), None)
            if path is None:
                raise SystemExit(f"{samples} has no {label}_{stem}.flac; install sonic-pi-samples")
            shutil.copy(path, target / label)


def imitate(pipe: SpecMaskGITPipeline, held_out: Path, output: Path) -> None:
    pipe.optimize().set_progress_bar_config(disable=True)
    for seed, path in enumerate(sorted(held_out.glob("*/*"))):
        label, generator = path.parent.name, torch.Generator().manual_seed(seed)
        out = pipe(
            label, duration=soundfile.info(path).duration, num_waveforms_per_prompt=TAKES, generator=generator
        )
        out.save(output / label / f"{seed}.wav")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--samples", type=Path, default=Path("/usr/share/sonic-pi/samples"))
    parser.add_argument("--lora", action="store_true")
    args = parser.parse_args()
    output = args.output
    copy(args.samples, TRAINING, output / "training")
    copy(args.samples, HELD_OUT, output / "held-out")
    start = time.perf_counter()
    tuned = finetune(output / "training", output / "model", lora=args.lora)
    print(f"fine-tuned in {time.perf_counter() - start:.0f} s on {torch.get_num_threads()} threads")
    with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):
        imitate(SpecMaskGITPipeline.from_pretrained(), output / "held-out", output / "before")
    imitate(tuned, output / "held-out", output / "after")
    generate(tuned, output, first_seed=0)


if __name__ == "__main__":
    main()
