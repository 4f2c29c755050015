"""The two autoregressive priors over a VQ-VAE-2's codes. Both encode the top grid and decode one level."""

from typing import Any

import torch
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
    """The defaults are the paper's top transformer."""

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


def to_sequence(grid: Tensor, level: str) -> Tensor:
    """[batch, rows, columns, ...] in time order, rising within a column. The bottom goes by 2 x 2 patch."""
    side = 1 if level == "top" else 2
    patches = grid.unflatten(2, (-1, side)).unflatten(1, (-1, side))
    return patches.movedim((3, 1, 4, 2), (1, 2, 3, 4)).flatten(1, 4)


def to_grid(sequence: Tensor, level: str, top_rows: int) -> Tensor:
    side = 1 if level == "top" else 2
    return sequence.unflatten(1, (-1, top_rows, side, side)).permute(0, 2, 4, 1, 3).flatten(3).flatten(1, 2)


class Inputs(nn.Module):
    """A code's embedding beside those of its place and its labels.

    A top code's place is its row and its column. A bottom code's is its parent's row and its corner of the
    patch, so the bottom decoder does not know the time.
    """

    def __init__(self, config: NoteTransformerConfig, level: str) -> None:
        super().__init__()
        self.rows, self.is_top = config.top_rows, level == "top"
        place, label = config.position_dim, config.label_dim
        self.codes = nn.Embedding(1 + config.codebook_size, config.hidden_size - 2 * (place + label))
        self.row, self.other = (
            nn.Embedding(self.rows, place),
            nn.Embedding(config.top_columns if self.is_top else 4, place),
        )
        self.pitch = nn.Embedding(1 + config.num_pitches, label)
        self.instrument = nn.Embedding(1 + len(config.instruments), label)
        cells = (1 + config.num_pitches) * self.rows * (1 if self.is_top else 2)
        self.pitch_row = nn.Embedding(cells, config.hidden_size) if config.row_labels else None

    def forward(self, codes: Tensor, labels: Tensor, places: Tensor) -> Tensor:
        """`codes` [batch, length] and `labels` [batch, length, 2], at `places` in the sequence."""
        row, other = (
            (places % self.rows, places // self.rows)
            if self.is_top
            else (places // 4 % self.rows, places % 4)
        )
        pitch, instrument = (labels - UNKNOWN).unbind(-1)
        where = torch.cat([self.row(row), self.other(other)], -1).expand(len(codes), -1, -1)
        hidden = torch.cat(
            [self.codes(codes - UNKNOWN), where, self.pitch(pitch), self.instrument(instrument)], -1
        )
        if self.pitch_row is None:
            return hidden
        cell = pitch * self.rows + row
        return hidden + self.pitch_row(cell if self.is_top else 2 * cell + other % 2)


@register
class NoteTransformer(Network):
    """Everything here is a sequence in the order of `to_sequence`. Labels are a pitch and an instrument."""

    config_class = NoteTransformerConfig
    main_input_name = "top"

    def __init__(self, config: NoteTransformerConfig) -> None:
        super().__init__(config)
        check_choice("level", config.level, ("top", "bottom"))
        width = config.hidden_size
        shape = (width, config.num_attention_heads, config.intermediate_size, config.dropout)
        self.source, self.target = Inputs(config, "top"), Inputs(config, config.level)
        self.encoder = nn.ModuleList(EncoderLayer(*shape) for _ in range(config.num_encoder_layers))
        self.decoder: Any = nn.ModuleList(
            DecoderLayer(*shape, config.level == "bottom") for _ in range(config.num_decoder_layers)
        )
        self.encoder_norm, self.decoder_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.head = nn.Linear(width, config.codebook_size)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, nn.Embedding):
            init.normal_(module.weight, std=0.1)
        else:
            super()._init_weights(module)

    def begin(self, top: Tensor, top_labels: Tensor) -> list[LayerCache]:
        """Encode the top codes, each of which sees itself and those after it. Hidden ones are `UNKNOWN`."""
        places = torch.arange(top.shape[1], device=top.device)
        hidden = _at_autocast(self.source(top, top_labels, places))
        for layer in self.encoder:
            hidden = layer(hidden, places >= places[:, None])
        hidden = self.encoder_norm(hidden)
        return [layer.begin(hidden) for layer in self.decoder]

    def extend(self, caches: list[LayerCache], previous: Tensor, labels: Tensor, start: int) -> Tensor:
        """The logits from position `start` on, given the code before each. The first has `UNKNOWN`."""
        seen = torch.arange(start + previous.shape[1], device=previous.device)
        places, config = seen[start:], self.config
        past = None if len(places) == 1 else seen <= places[:, None]
        ahead = torch.arange(config.top_rows * config.top_columns, device=seen.device)
        source = ahead >= places[:, None] if config.level == "top" else places // 4
        hidden = _at_autocast(self.target(previous, labels, places))
        for layer, cache in zip(self.decoder, caches, strict=True):
            hidden = layer(hidden, cache, past, source)
        return self.head(self.decoder_norm(hidden))

    def forward(self, top: Tensor, top_labels: Tensor, codes: Tensor, labels: Tensor) -> Tensor:
        """The logits [batch, length, codebook] of all of this level's `codes`, each from those before it."""
        previous = nn.functional.pad(codes[:, :-1], (1, 0), value=UNKNOWN)
        return self.extend(self.begin(top, top_labels), previous, labels, 0)


def _at_autocast(hidden: Tensor) -> Tensor:
    kind = hidden.device.type
    return hidden.to(torch.get_autocast_dtype(kind)) if torch.is_autocast_enabled(kind) else hidden
