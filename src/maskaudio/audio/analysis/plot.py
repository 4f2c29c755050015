"""Spectrograms as pictures."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from maskaudio.audio.analysis.spectrum import overview
from maskaudio.audio.io.source import Recording
from maskaudio.utils.files import atomic_file

_RANGE_DB = 90


def plot_spectrograms(path: Path, panels: Sequence[tuple[str, Recording]]) -> None:
    """Draw titled recordings one above the other, on the same axes and the same colour scale."""
    densities = (2 * overview(audio, columns=1000, frames_per_column=64) / audio.rate for _, audio in panels)
    levels = [10 * np.log10(density + 1e-24) for density in densities]
    top = max(-100, *(level.max() for level in levels))
    figure = Figure(figsize=(11, 0.6 + 2.6 * len(panels)), layout="constrained")
    axes = figure.subplots(len(panels), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axis, level, (title, recording) in zip(axes, levels, panels, strict=True):
        extent = (0, recording.seconds, 0, recording.rate / 2000)
        image = axis.imshow(level, "magma", aspect="auto", origin="lower", extent=extent)
        image.set_clim(top - _RANGE_DB, top)
        axis.set_title(title[:120], loc="left", parse_math=False)
        axis.set(ylabel="kHz", facecolor="0.85")
    axes[-1].set(xlabel="seconds", xlim=(0, max(recording.seconds for _, recording in panels)))
    axes[-1].set_ylim(0, max(recording.rate for _, recording in panels) / 2000)
    figure.colorbar(image, ax=list(axes), label="dB/Hz", aspect=20 * len(panels))
    with atomic_file(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=100)
