"""The first starter's quality against its passes, over 240 clips each, and what 8 bits do to its logits.

pip install --no-deps sead==0.2.1
python benchmarks/speed_quality.py esc10/test [--plot speed-quality.png]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
import yaml
from matplotlib.figure import Figure
from score_clips import accuracy, read, yamnet

from maskaudio import SpecMaskGITPipeline
from maskaudio.evaluation import frechet_distance
from maskaudio.runtime.precision import inference

PROMPTS = yaml.safe_load(Path(__file__).with_name("prompts.yaml").read_text())
SETTINGS = {  # the precision, the steps and the guidance interval
    "float32": ("float32", 16, 1),
    "16/1": ("auto", 16, 1),
    "16/4, default": ("auto", 16, 4),
    "10/4, fast": ("auto", 10, 4),
    "8/4": ("auto", 8, 4),
    "4/4": ("auto", 4, 4),
    "2/4": ("auto", 2, 4),
}


def divergence(pipe: SpecMaskGITPipeline) -> None:
    """On the grids that float32 passes through, for one prompt of each class."""
    prompts, grids = [wordings[0] for wordings in PROMPTS.values()], []
    pipe.optimize("float32")(
        prompts,
        generator=torch.Generator().manual_seed(0),
        callback_on_step_end=lambda _, step, __, seen: grids.extend([seen] * (step % 4 == 1)),
        callback_on_step_end_tensor_inputs=["latents", "mask"],
        output_type="latent",
    )
    embeds, results = pipe.conditioner.embed_text(prompts), {}
    for precision in ("float32", "bfloat16", "auto"):
        with inference(pipe.optimize(precision).transformer, pipe.device):
            logits = [pipe.transformer(grid["latents"], grid["mask"], embeds)[grid["mask"]] for grid in grids]
        results[precision] = torch.cat(logits).float().log_softmax(-1)
        nats = (results["float32"].exp() * (results["float32"] - results[precision])).sum(-1).mean()
        print(f"{pipe.precision}: KL divergence from float32, {nats:.4f} nats for each code", flush=True)


def score(pipe: SpecMaskGITPipeline, reference: np.ndarray) -> tuple[float, float, float]:
    """Seconds for a clip, accuracy and distance."""
    jobs = 3 * [(label, prompt) for label, wordings in PROMPTS.items() for prompt in wordings]
    clips, times = [], []
    for seed, (label, prompt) in enumerate(jobs):
        start = time.process_time()
        out = pipe(prompt, duration=5.0, generator=torch.Generator().manual_seed(seed))
        times.append(time.process_time() - start)
        clips.append((label, out.audios[0, 0], out.sampling_rate))
    heard = [(label, *yamnet().classify(*clip)) for label, *clip in clips]
    right = np.mean(list(accuracy((label, scores) for label, scores, _ in heard).values()))
    return (
        float(np.median(times)),
        float(right),
        frechet_distance(np.vstack([rows for *_, rows in heard]), reference),
    )


def plot(results: dict[str, tuple[float, float, float]], path: Path) -> None:
    figure = Figure((9, 3.6), layout="constrained")
    titles = ("Accuracy (higher is better)", "Distance (lower is better)")
    for column, (axes, title) in enumerate(zip(figure.subplots(1, 2), titles, strict=True), start=1):
        points = {name: (5 / row[0], row[column]) for name, row in results.items()}
        axes.plot(*zip(*sorted(points.values()), strict=True), "o-")
        for index, name in enumerate(sorted(points, key=points.get)):
            offset = (0, -16 if index % 2 else 8)
            axes.annotate(name, points[name], offset, textcoords="offset points", ha="center", size=8)
        axes.set(title=title)
        axes.margins(0.15)
        axes.grid(alpha=0.3)
    figure.supxlabel("Times real time on one core. Labels are steps/guidance interval.", size=10)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("--plot", type=Path)
    args = parser.parse_args()
    torch.set_num_threads(1)
    starter = SpecMaskGITPipeline.from_pretrained("specmaskgit-v1")
    starter.set_progress_bar_config(disable=True)
    divergence(starter)
    real, table = np.vstack([yamnet()(*clip) for _, *clip in read(args.reference)]), {}
    for setting, (precision, steps, interval) in SETTINGS.items():
        starter.scheduler.register_to_config(num_inference_steps=steps, guidance_interval=interval)
        table[setting] = score(starter.optimize(precision), real)
        print("{}: {:.3f} s, accuracy {:.3f}, distance {:.2f}".format(setting, *table[setting]), flush=True)
    if args.plot:
        plot(table, args.plot)
