"""DAG's starter: 80 clips for score_clips.py, and each class's long-term spectrum beside the real one.

python benchmarks/dag.py runs/dag-clips --reference esc10/test [--plot docs/dag-spectra.png]
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
import torch
from matplotlib.figure import Figure
from scipy import signal

from maskaudio import DAGPipeline

EDGES = 1000 * 2.0 ** (np.arange(-12, 15) / 3)  # third octaves, to beyond 24 kHz


def long_term_spectrum(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The median over the clips, in dB per hertz, with each clip at unit power."""
    spectra = []
    for path in sorted(folder.iterdir()):
        samples, rate = soundfile.read(path)
        hertz, density = signal.welch(samples / samples.std(), rate, "blackmanharris", 4096)
        spectra.append(10 * np.log10(density + 1e-20))
    return hertz, np.median(spectra, axis=0)


def plot(generated: Path, reference: Path, path: Path) -> None:
    figure = Figure(figsize=(12, 5), layout="constrained")
    axes = figure.subplots(2, 5, sharex=True, sharey=True)
    for axis, folder in zip(axes.flat, sorted(generated.iterdir()), strict=True):
        bands = []
        for name, source in (("real", reference / folder.name), ("DAG", folder)):
            hertz, levels = long_term_spectrum(source)
            axis.plot(hertz / 1000, levels, label=name, linewidth=1)
            bands.append([levels[np.digitize(hertz, EDGES) == band].mean() for band in range(1, 25)])
        print(f"{folder.name}: {np.abs(np.subtract(*bands)).mean():.1f} dB apart, from 63 Hz to 16 kHz")
        axis.set(title=folder.name.replace("_", " "), xlim=(0, 24), ylim=(-125, -15), xticks=range(0, 25, 6))
    axes[0, 0].legend()
    figure.supxlabel("kHz")
    figure.supylabel("dB/Hz, at unit power")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--reference", type=Path, help="a folder for each class")
    parser.add_argument("--plot", type=Path, default=Path("dag-spectra.png"))
    parser.add_argument("--model", default="dag")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    pipe = DAGPipeline.from_pretrained(args.model).optimize()
    pipe.set_progress_bar_config(disable=True)
    for seed, label in enumerate(np.repeat(pipe.labels, 8).tolist(), start=args.seed):
        out = pipe(label, duration=5.0, generator=torch.Generator().manual_seed(seed))
        out.save(args.output / label.replace(" ", "_") / f"{seed}.wav")
    if args.reference:
        plot(args.output, args.reference, args.plot)


if __name__ == "__main__":
    main()
