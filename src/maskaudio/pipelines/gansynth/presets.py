"""Untrained GANSynth components in three sizes."""

from typing import Any

from maskaudio import models
from maskaudio.pipelines.note_presets import STARTER_LABELS, STARTER_SPECTROGRAM, TINY_SPECTROGRAM


def _gansynth(**settings: Any) -> dict[str, Any]:
    return {"generator": models.GANSynthGenerator(models.GANSynthGeneratorConfig(**settings))}


GANSYNTH = {
    "paper": _gansynth,
    "starter": lambda: _gansynth(
        **STARTER_SPECTROGRAM | STARTER_LABELS,
        velocities=[50, 100, 127],
        latent_dim=32,
        channels=[256, 256, 192, 160, 128],
        fold_bands=True,
        skip_images=True,
    ),
    "tiny": lambda: _gansynth(**TINY_SPECTROGRAM | STARTER_LABELS, latent_dim=8, channels=[8, 8, 4]),
}
