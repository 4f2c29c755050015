"""Write the sets of clips that docs/quality.md scores, each as one subfolder for each ESC-10 class.

python benchmarks/quality_clips.py runs/clips [--test-set esc10/test]
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch
import yaml

from maskaudio import SpecMaskGITBandwidthExtensionPipeline, SpecMaskGITInpaintPipeline, SpecMaskGITPipeline

GAP = (1.8, 3.2)  # seconds, in the middle of a five-second clip


def write(path: Path, samples: np.ndarray, rate: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path.with_suffix(".wav"), samples, rate, "FLOAT")


def generate(pipe: SpecMaskGITPipeline, output: Path, first_seed: int) -> None:
    prompts = yaml.safe_load(Path(__file__).with_name("prompts.yaml").read_text())
    jobs = [(label, prompt) for label, wordings in prompts.items() for prompt in wordings]
    levels = []
    for seed, (label, prompt) in enumerate(jobs, start=first_seed):
        out = pipe(prompt, duration=5.0, generator=torch.Generator().manual_seed(seed))
        out.save(output / "generated" / label / f"{seed}.wav")
        levels.append(10 * np.log10(np.square(out.audios).mean()))
    print(f"{len(levels)} clips in {pipe.precision}; the quietest has an RMS level of {min(levels):.1f} dBFS")


def edit(pipe: SpecMaskGITPipeline, test_set: Path, output: Path, first_seed: int) -> None:
    inpaint = SpecMaskGITInpaintPipeline.from_pipe(pipe)
    extend = SpecMaskGITBandwidthExtensionPipeline.from_pipe(pipe)
    for seed, path in enumerate(sorted(test_set.glob("*/*.ogg")), start=first_seed):
        name, generator = path.relative_to(test_set), torch.Generator().manual_seed(seed)
        samples, rate = soundfile.read(path)
        start, stop = (round(seconds * rate) for seconds in GAP)
        gap, copied = samples.copy(), samples.copy()
        gap[start:stop], copied[start:stop] = 0, samples[2 * start - stop : start]
        filled = inpaint(
            gap, sampling_rate=rate, mask_start_seconds=GAP[0], mask_end_seconds=GAP[1], generator=generator
        )
        narrow = soxr.resample(samples, rate, 8000)
        wide = extend(narrow, sampling_rate=8000, generator=generator)
        write(output / "gap" / name, gap, rate)
        write(output / "gap-copied" / name, copied, rate)
        write(output / "gap-inpainted" / name, filled.audios[0, 0], rate)
        write(output / "narrow" / name, narrow, 8000)
        write(output / "narrow-extended" / name, wide.audios[0, 0], wide.sampling_rate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--test-set", type=Path, help="edit these clips, rather than generate")
    parser.add_argument("--model", default="specmaskgit")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    pipe = SpecMaskGITPipeline.from_pretrained(args.model).optimize()
    pipe.set_progress_bar_config(disable=True)
    if args.test_set:
        edit(pipe, args.test_set, args.output, args.seed)
    else:
        generate(pipe, args.output, args.seed)


if __name__ == "__main__":
    main()
