"""For each kind of sound, how often YAMNet's top five has a fitting class: generated, and real.

python benchmarks/kinds.py runs/kinds --real esc10/test runs/starter-data/reference \\
  --training runs/starter-data/train
"""

import argparse
import itertools
from functools import cache
from pathlib import Path

import numpy as np
import torch
import yaml
from score_clips import CLASSES, Clip, copies, outlines, read, yamnet

from maskaudio import SpecMaskGITPipeline
from maskaudio.audio.dsp.resample import fit_length, resample

TAKES, RATE = 32, 22_050
LISTING = yaml.safe_load(Path(__file__).with_name("kinds.yaml").read_text())
FITTING = CLASSES | {name: ids for name, (ids, *_) in LISTING["sounds"].items()}
WORDINGS = yaml.safe_load(Path(__file__).with_name("prompts.yaml").read_text())
WORDINGS |= {name: texts for name, (_, *texts) in LISTING["sounds"].items()}


def heard(clips: list[Clip], *kinds: str) -> np.ndarray:
    """[clips, kinds]: is a class of the kind in the top five? Two kinds may be so in different seconds."""
    hits = []
    for _, *clip in clips:
        probabilities = yamnet().classify(*clip)[0]
        top = set((probabilities if len(kinds) > 1 else probabilities.mean(0)).argsort()[..., -5:].flat)
        hits.append([bool(top & set(FITTING[kind])) for kind in kinds])
    return np.array(hits)


def likeness(clips: list[Clip]) -> float:
    """The mean correlation of two takes' log-mels, as they stand."""
    flat = outlines(clips).reshape(len(clips), -1)
    return float((flat @ flat.T)[np.triu_indices(len(clips), 1)].mean())


def takes(pipe: SpecMaskGITPipeline, prompts: list[str], folder: Path, seed: int) -> list[Clip]:
    prompts = list(itertools.islice(itertools.cycle(prompts), TAKES))
    out = pipe(prompts, duration=5.0, generator=torch.Generator().manual_seed(seed))
    out.save(folder / "take.wav")
    return [(folder.name, audio[0], out.sampling_rate) for audio in out.audios]


def mixed(first: list[Clip], second: list[Clip]) -> list[Clip]:
    """Real clips of two kinds, added at the same peak level."""
    sides = [
        [fit_length(resample(x / np.abs(x).max(), rate, RATE), 5 * RATE) for _, x, rate in clips]
        for clips in (first, second)
    ]
    return [("", (sides[0][i % len(first)] + sides[1][i % len(second)]) / 3, RATE) for i in range(TAKES)]


def row(name: str, *figures: float) -> None:
    print("|", " | ".join([name, *(f"{figure:.2f}" for figure in figures)]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--real", type=Path, nargs="+", required=True)
    parser.add_argument("--training", type=Path, required=True)
    parser.add_argument("--model", default="specmaskgit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=["sounds", "pairs"])
    args = parser.parse_args()
    pipe = SpecMaskGITPipeline.from_pretrained(args.model).optimize()
    pipe.set_progress_bar_config(disable=True)
    seeds = itertools.count(args.seed)

    @cache
    def real(kind: str) -> list[Clip]:
        return [clip for folder in args.real for clip in read(folder, kind)]

    if args.only != "pairs":
        print("| Sound | Generated | Real | Copies | Likeness |\n|---|---|---|---|---|")
        for kind in sorted(WORDINGS):
            clips = takes(pipe, WORDINGS[kind], args.output / "sounds" / kind, next(seeds))
            ours, theirs = (heard(group, kind).mean() for group in (clips, real(kind)))
            row(
                kind.replace("_", " "),
                ours,
                theirs,
                copies(clips, read(args.training, kind)),
                likeness(clips),
            )
    if args.only != "sounds":
        print("| Prompt | First | Second | Both | Both, real clips mixed |\n|---|---|---|---|---|")
        for prompt, kinds in LISTING["pairs"].items():
            clips = takes(pipe, [prompt], args.output / "pairs" / "-".join(kinds), next(seeds))
            ours, theirs = (heard(group, *kinds) for group in (clips, mixed(*map(real, kinds))))
            row(prompt, *ours.mean(0), ours.all(1).mean(), theirs.all(1).mean())


if __name__ == "__main__":
    main()
