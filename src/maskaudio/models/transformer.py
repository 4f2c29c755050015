"""SpecMaskGIT's bidirectional transformer, which predicts the masked codes of a grid."""

from typing import Any

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.models.base import Network, NetworkConfig, register
from maskaudio.models.layers import with_neighbours
from maskaudio.models.vit import Block, rotary_angles


@strict
class SpecMaskGITTransformerConfig(NetworkConfig):
    """The defaults are the paper's model."""

    model_type = "maskaudio_specmaskgit_transformer"

    codebook_size: int = 1024
    num_rows: int = 5
    num_columns: int = 53
    condition_dim: int = 512
    hidden_size: int = 768
    num_hidden_layers: int = 24
    num_attention_heads: int = 8
    intermediate_size: int = 3072
    dropout: float | int = 0.1
    conditional_mask: bool = True  # masked slots hold the condition, not the learned mask token
    column_code_dim: int | None = None  # when set, a column of codes this wide shares one position


class CodePositions(nn.Module):
    """The paper's layout: one position for each code, in time order, and MAGE's tied head."""

    def __init__(self, config: SpecMaskGITTransformerConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.rows = config.num_rows
        self.codes = nn.Embedding(config.codebook_size, width)
        self.positions = nn.Embedding(1 + config.num_rows * config.num_columns, width)
        self.head = nn.Linear(width, width)
        self.head_norm = nn.LayerNorm(width, eps=1e-6)
        self.bias = nn.Parameter(torch.empty(config.codebook_size))

    def lookup(self, codes: Tensor) -> Tensor:
        return self.codes(codes)

    def sequence(self, slots: Tensor, condition: Tensor) -> Tensor:
        hidden = torch.cat([condition[:, None], slots.transpose(1, 2).flatten(1, 2)], dim=1)
        return hidden + self.positions.weight[: hidden.shape[1]]

    def logits(self, hidden: Tensor) -> Tensor:
        features = self.head_norm(F.gelu(self.head(hidden)))
        logits = F.linear(features, self.codes.weight.detach(), self.bias)
        return logits.unflatten(1, (-1, self.rows)).transpose(1, 2)


class ColumnPositions(nn.Module):
    """The starter's layout: one position for each column, which makes short patches affordable."""

    def __init__(self, config: SpecMaskGITTransformerConfig, code_dim: int) -> None:
        super().__init__()
        self.rows, self.size = config.num_rows, config.codebook_size
        self.codes = nn.Embedding(self.rows * self.size, code_dim)
        self.targets = nn.Embedding(self.rows * self.size, code_dim)
        self.prefix = nn.Linear(code_dim, config.hidden_size)
        self.fold = nn.Linear(3 * self.rows * code_dim, config.hidden_size)
        self.head = nn.Linear(config.hidden_size, self.rows * code_dim)
        self.bias = nn.Parameter(torch.empty(self.rows, 1, self.size))

    def lookup(self, codes: Tensor) -> Tensor:
        return self.codes(codes + self.size * torch.arange(self.rows, device=codes.device)[:, None])

    def sequence(self, slots: Tensor, condition: Tensor) -> Tensor:
        columns = self.fold(with_neighbours(slots.transpose(1, 2).flatten(2)))
        return torch.cat([self.prefix(condition)[:, None], columns], dim=1)

    def logits(self, hidden: Tensor) -> Tensor:
        features = self.head(hidden).flatten(0, 1).unflatten(1, (self.rows, -1)).transpose(0, 1)
        logits = torch.baddbmm(self.bias, features, self.targets.weight.unflatten(0, (self.rows, -1)).mT)
        return logits.unflatten(1, (len(hidden), -1)).transpose(0, 1)


@register
class SpecMaskGITTransformer(Network):
    config_class = SpecMaskGITTransformerConfig
    main_input_name = "codes"

    def __init__(self, config: SpecMaskGITTransformerConfig) -> None:
        super().__init__(config)
        width, code_dim = config.hidden_size, config.column_code_dim
        self.grid = CodePositions(config) if code_dim is None else ColumnPositions(config, code_dim)
        self.condition = nn.Linear(config.condition_dim, code_dim or width)
        self.mask_token = nn.Embedding(1, code_dim or width)
        self.input_norm = nn.LayerNorm(width, eps=1e-6)
        self.blocks = nn.ModuleList(
            Block(width, config.num_attention_heads, config.intermediate_size, config.dropout)
            for _ in range(config.num_hidden_layers)
        )
        self.output_norm = nn.LayerNorm(width, eps=1e-6)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, CodePositions | ColumnPositions):
            init.zeros_(module.bias)
        else:
            super()._init_weights(module)

    def forward(
        self, codes: Tensor, masked: Tensor, embeds: Tensor, conditioned: Tensor | None = None
    ) -> Tensor:
        """Return logits [batch, rows, columns, codebook].

        Args:
            codes: [batch, rows, columns]. Those under `masked` are ignored.
            masked: bool, of the same shape.
            embeds: [batch, condition_dim].
            conditioned: bool [batch]. Where false, the learned mask token takes the condition's place.
        """
        return self.grid.logits(
            self.output_norm(self._hidden(codes, masked, embeds, conditioned, self.blocks))
        )

    def features(self, codes: Tensor, layer: int = -1) -> Tensor:
        """[batch, columns, width]: the state after `layer` blocks, with no mask and no condition."""
        embeds = torch.zeros(len(codes), self.config.condition_dim, device=codes.device)
        unconditioned, blocks = embeds[:, 0].bool(), self.blocks[: layer % (len(self.blocks) + 1)]
        hidden = self._hidden(codes, torch.zeros_like(codes, dtype=torch.bool), embeds, unconditioned, blocks)
        hidden = F.layer_norm(hidden.float(), hidden.shape[-1:])
        return hidden.unflatten(1, (codes.shape[2], -1)).mean(2)

    def _hidden(
        self, codes: Tensor, masked: Tensor, embeds: Tensor, conditioned: Tensor | None, blocks: Any
    ) -> Tensor:
        condition = self.condition(embeds.to(self.dtype))
        precision = condition.dtype  # autocast's, which the residual stream then keeps
        mask_token = self.mask_token.weight.to(precision)
        if conditioned is not None:
            condition = torch.where(conditioned[:, None], condition, mask_token)
        filler = condition[:, None, None] if self.config.conditional_mask else mask_token
        slots = torch.where(masked[..., None], filler, self.grid.lookup(codes).to(precision))
        hidden = self.input_norm(self.grid.sequence(slots, condition)).to(precision)
        rotary = None
        if isinstance(self.grid, ColumnPositions):
            rotary = rotary_angles(
                hidden.shape[1], hidden.shape[2] // self.config.num_attention_heads, hidden
            )
        for block in blocks:
            hidden = block(hidden, rotary)
        return hidden[:, 1:]
