"""Untrained note-inpainting components in three sizes."""

from typing import Any

from maskaudio import models
from maskaudio.pipelines.note_presets import STARTER_LABELS, STARTER_SPECTROGRAM, TINY_SPECTROGRAM


def _inpainting(vqvae: dict[str, Any], **transformer: Any) -> dict[str, Any]:
    config = models.VQVAE2Config(**vqvae)
    rows, columns = config.bottom_grid
    transformer |= {"top_rows": rows // 2, "top_columns": columns // 2, "codebook_size": config.codebook_size}
    return {
        "vqvae": models.VQVAE2(config),
        "top_transformer": models.NoteTransformer(models.NoteTransformerConfig(level="top", **transformer)),
        "bottom_transformer": models.NoteTransformer(
            models.NoteTransformerConfig(level="bottom", **transformer)
        ),
    }


def _transformer(width: int, encoder_layers: int, decoder_layers: int) -> dict[str, Any]:
    """The settings of a small prior."""
    return {
        "hidden_size": width,
        "position_dim": width // 8,
        "label_dim": width // 8,
        "intermediate_size": 3 * width,
        "num_encoder_layers": encoder_layers,
        "num_decoder_layers": decoder_layers,
        "num_attention_heads": 2,
        "dropout": 0.0,
        "row_labels": True,
        **STARTER_LABELS,
    }


INPAINTING = {
    "paper": lambda: _inpainting({}),
    "starter": lambda: _inpainting(
        STARTER_SPECTROGRAM | {"patch_size": 4, "channels": [96], "codebook_dim": 16, "row_embeddings": True},
        **_transformer(128, 2, 3),
    ),
    "tiny": lambda: _inpainting(
        TINY_SPECTROGRAM
        | {"patch_size": 4, "channels": [16], "residual_channels": 8, "codebook_size": 32, "codebook_dim": 8},
        **_transformer(32, 1, 2),
    ),
}
