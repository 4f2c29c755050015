"""Untrained components of the two note systems, in three sizes."""

from typing import Any

from maskaudio import models

# 1.95 s at 16 kHz. IF is relative and the inverse locks phases, which keeps a small model in tune.
_STARTER = {
    "num_bands": 256,
    "num_frames": 64,
    "break_hz": 700.0,
    "threshold": 3e-4,
    "relative_if": True,
    "phase_locking": True,
}
_STARTER_LABELS = {
    "min_pitch": 40,
    "max_pitch": 80,
    "instruments": ["bass", "brass", "flute", "guitar", "keyboard", "mallet", "organ", "string"],
}
_TINY = _STARTER | {"sampling_rate": 8000, "n_fft": 512, "hop_length": 128, "num_bands": 64, "num_frames": 32}


def _inpainting(vqvae: dict[str, Any], **transformer: Any) -> dict[str, Any]:
    config = models.VQVAE2Config(**vqvae)
    rows, columns = config.bottom_grid
    transformer |= {"top_rows": rows // 2, "top_columns": columns // 2, "codebook_size": config.codebook_size}
    levels = {
        f"{level}_transformer": models.NoteTransformerConfig(level=level, **transformer)
        for level in ("top", "bottom")
    }
    return {"vqvae": models.VQVAE2(config)} | {name: models.NoteTransformer(c) for name, c in levels.items()}


def _transformer(width: int, encoder: int, decoder: int) -> dict[str, Any]:
    sizes = {
        "hidden_size": width,
        "position_dim": width // 8,
        "label_dim": width // 8,
        "intermediate_size": 3 * width,
    }
    layers = {"num_encoder_layers": encoder, "num_decoder_layers": decoder, "num_attention_heads": 2}
    return sizes | layers | {"dropout": 0.0, "row_labels": True} | _STARTER_LABELS


def _gansynth(**settings: Any) -> dict[str, Any]:
    return {"generator": models.GANSynthGenerator(models.GANSynthGeneratorConfig(**settings))}


INPAINTING = {
    "paper": lambda: _inpainting({}),
    "starter": lambda: _inpainting(
        _STARTER | {"patch_size": 4, "channels": [96], "codebook_dim": 16, "row_embeddings": True},
        **_transformer(128, 2, 3),
    ),
    "tiny": lambda: _inpainting(
        _TINY
        | {"patch_size": 4, "channels": [16], "residual_channels": 8, "codebook_size": 32, "codebook_dim": 8},
        **_transformer(32, 1, 2),
    ),
}
GANSYNTH = {
    "paper": _gansynth,
    "starter": lambda: _gansynth(
        **_STARTER | _STARTER_LABELS,
        velocities=[50, 100, 127],
        latent_dim=32,
        channels=[256, 256, 192, 160, 128],
        fold_bands=True,
        skip_images=True,
    ),
    "tiny": lambda: _gansynth(**_TINY | _STARTER_LABELS, latent_dim=8, channels=[8, 8, 4]),
}
