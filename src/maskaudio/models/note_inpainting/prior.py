"""The autoregressive priors over a VQ-VAE-2's codes (note-inpainting paper, section 3.3 and appendix B).

Both are encoder-decoder transformers that encode the top grid. Each decodes one of the two levels.
"""

from typing import cast

import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from transformers import initialization as init

from maskaudio.errors import check_choice
from maskaudio.models.base import Network, register
from maskaudio.models.layers.note_config import NoteLabelConfig
from maskaudio.models.note_inpainting.prior_layers import DecoderLayer, EncoderLayer, LayerCache

UNKNOWN = -1  # a label that is not given, and a top code that is hidden


@strict
class NoteTransformerConfig(NoteLabelConfig):
    """The shape of a `NoteTransformer`. The defaults are the paper's top transformer."""

    model_type = "maskaudio_note_transformer"

    level: str = "top"
    top_rows: int = 32
    top_columns: int = 4
    codebook_size: int = 512
    hidden_size: int = 512
    position_dim: int = 16  # for each of the two factors
    label_dim: int = 32  # for pitch, and for instrument
    num_encoder_layers: int = 6
    num_decoder_layers: int = 6
    num_attention_heads: int = 8
    intermediate_size: int = 2048
    dropout: float | int = 0.1
    row_labels: bool = False  # add an embedding of each pitch at each row, which speeds up learning


def _patch_side(level: str) -> int:
    """The cells of a level, each way, that lie under one top cell."""
    return 1 if level == "top" else 2


def to_sequence(grid: Tensor, level: str) -> Tensor:
    """Flatten [batch, rows, columns, ...] to [batch, length, ...] (appendices B.1 and B.2).

    The order is by time, and from low to high within a column. The bottom level goes by 2 x 2 patch.
    """
    side = _patch_side(level)
    patches = grid.unflatten(2, (-1, side)).unflatten(1, (-1, side))
    return patches.movedim((3, 1, 4, 2), (1, 2, 3, 4)).flatten(1, 4)


def to_grid(sequence: Tensor, level: str, top_rows: int) -> Tensor:
    """The inverse of `to_sequence`: [batch, length] to [batch, rows, columns]."""
    side = _patch_side(level)
    patches = sequence.unflatten(1, (-1, top_rows, side, side))
    return patches.permute(0, 2, 4, 1, 3).flatten(3).flatten(1, 2)


class Inputs(nn.Module):
    """Input embeddings: a code's, beside its factorized position's (appendix B.3) and its labels'.

    A top code's position is its row and its column. A bottom code's is its parent's row and its corner of
    the patch, so the bottom decoder does not know the time. Row 0 of the code and label tables is `UNKNOWN`.
    """

    def __init__(self, config: NoteTransformerConfig, level: str) -> None:
        super().__init__()
        self.rows = config.top_rows
        self.is_top = level == "top"
        code_dim = config.hidden_size - 2 * (config.position_dim + config.label_dim)
        self.codes = nn.Embedding(1 + config.codebook_size, code_dim)
        self.row = nn.Embedding(self.rows, config.position_dim)
        self.other = nn.Embedding(config.top_columns if self.is_top else 4, config.position_dim)
        self.pitch = nn.Embedding(1 + config.num_pitches, config.label_dim)
        self.instrument = nn.Embedding(1 + len(config.instruments), config.label_dim)
        cells = (1 + config.num_pitches) * self.rows * _patch_side(level)
        self.pitch_row = nn.Embedding(cells, config.hidden_size) if config.row_labels else None

    def forward(self, codes: Tensor, labels: Tensor, places: Tensor) -> Tensor:
        """Embed `codes` [batch, length] with `labels` [batch, length, 2], at `places` [length]."""
        if self.is_top:
            row = places % self.rows
            other = places // self.rows  # the column
        else:
            row = places // 4 % self.rows
            other = places % 4  # the corner
        pitch, instrument = (labels - UNKNOWN).unbind(-1)
        position = torch.cat([self.row(row), self.other(other)], dim=-1).expand(len(codes), -1, -1)
        parts = [self.codes(codes - UNKNOWN), position, self.pitch(pitch), self.instrument(instrument)]
        hidden = torch.cat(parts, dim=-1)
        if self.pitch_row is None:
            return hidden

        cell = pitch * self.rows + row
        if not self.is_top:
            cell = 2 * cell + other % 2
        return hidden + self.pitch_row(cell)


@register
class NoteTransformer(Network):
    """The top prior (note-inpainting paper, appendix B.1) or the bottom prior (B.2), by `config.level`.

    An anti-causal encoder carries the constraints of the future, and a causal decoder those of the past.
    Codes are [batch, length] in the order of `to_sequence`, and labels are [batch, length, 2]: a pitch and
    an instrument for each code.
    """

    config_class = NoteTransformerConfig
    main_input_name = "top"

    def __init__(self, config: NoteTransformerConfig) -> None:
        super().__init__(config)
        check_choice("level", config.level, ("top", "bottom"))
        width = config.hidden_size
        shape = (width, config.num_attention_heads, config.intermediate_size, config.dropout)
        self.source = Inputs(config, "top")
        self.target = Inputs(config, config.level)
        self.encoder = nn.ModuleList(EncoderLayer(*shape) for _ in range(config.num_encoder_layers))
        self.decoder = nn.ModuleList(
            DecoderLayer(*shape, parent_only=config.level == "bottom")
            for _ in range(config.num_decoder_layers)
        )
        self.encoder_norm = nn.LayerNorm(width)
        self.decoder_norm = nn.LayerNorm(width)
        self.head = nn.Linear(width, config.codebook_size)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, nn.Embedding):
            init.normal_(module.weight, std=0.1)
        else:
            super()._init_weights(module)

    @apply_forward_hook
    def begin(self, top: Tensor, top_labels: Tensor) -> list[LayerCache]:
        """Encode the top codes, of which masked ones are `UNKNOWN`. Returns each decoder layer's cache."""
        places = torch.arange(top.shape[1], device=top.device)
        anti_causal = places >= places[:, None]
        hidden = _to_autocast_dtype(self.source(top, top_labels, places))
        for layer in self.encoder:
            hidden = layer(hidden, anti_causal)
        hidden = self.encoder_norm(hidden)
        return [cast(DecoderLayer, layer).begin(hidden) for layer in self.decoder]

    def extend(self, caches: list[LayerCache], previous: Tensor, labels: Tensor, start: int) -> Tensor:
        """Decode the positions from `start` on, and return their logits [batch, length, codebook].

        `previous` holds the code before each position, which for position 0 is `UNKNOWN`.
        """
        seen = torch.arange(start + previous.shape[1], device=previous.device)
        places = seen[start:]
        causal = None  # a single position sees all that is cached
        if len(places) != 1:
            causal = seen <= places[:, None]
        if self.config.level == "top":
            top_places = torch.arange(self.config.top_rows * self.config.top_columns, device=seen.device)
            source = top_places >= places[:, None]
        else:
            source = places // 4  # each code's parent

        hidden = _to_autocast_dtype(self.target(previous, labels, places))
        for layer, cache in zip(self.decoder, caches, strict=True):
            hidden = layer(hidden, cache, causal, source)
        return self.head(self.decoder_norm(hidden))

    def forward(self, top: Tensor, top_labels: Tensor, codes: Tensor, labels: Tensor) -> Tensor:
        """Return the teacher-forced logits [batch, length, codebook] of all of this level's `codes`."""
        previous = nn.functional.pad(codes[:, :-1], (1, 0), value=UNKNOWN)
        caches = self.begin(top, top_labels)
        return self.extend(caches, previous, labels, start=0)


def _to_autocast_dtype(hidden: Tensor) -> Tensor:
    device_type = hidden.device.type
    if torch.is_autocast_enabled(device_type):
        return hidden.to(torch.get_autocast_dtype(device_type))
    return hidden
