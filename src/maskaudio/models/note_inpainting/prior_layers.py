"""The layers of an encoder-decoder transformer that decodes with a key-value cache."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.layers.attention import attend


def _attend(query: Tensor, key: Tensor, value: Tensor, visible: Tensor | None) -> Tensor:
    """Attention from [batch, heads, length, size] to [batch, length, width]. `visible` is [queries, keys]."""
    return attend(query, key, value, visible).transpose(1, 2).flatten(2)


@dataclass
class LayerCache:
    """What one decoder layer keeps between steps."""

    memory: tuple[Tensor, ...]  # the encoder's output, projected for this layer
    past: Tensor | None = None  # keys and values [2, batch, heads, length, size]

    def append(self, key: Tensor, value: Tensor) -> Tensor:
        """Add new positions to the key-value cache, and return all of it."""
        past = torch.stack([key, value])
        if self.past is not None:
            past = torch.cat([self.past, past], dim=3)
        self.past = past
        return past


class SelfAttentionLayer(nn.Module):
    """The pre-norm self-attention and MLP that encoder and decoder share, over [batch, length, width]."""

    def __init__(self, width: int, heads: int, inner: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.dropout = nn.Dropout(dropout)
        self.attention_norm = nn.LayerNorm(width)
        self.mlp_norm = nn.LayerNorm(width)
        self.qkv = nn.Linear(width, 3 * width)
        self.attention_out = nn.Linear(width, width)
        self.mlp_in = nn.Linear(width, inner)
        self.mlp_out = nn.Linear(inner, width)

    def _split_heads(self, projected: Tensor, parts: int) -> Tensor:
        """[batch, length, parts * width] to [parts, batch, heads, length, size]."""
        return projected.unflatten(-1, (parts, self.heads, -1)).permute(2, 0, 3, 1, 4)

    def _mlp(self, hidden: Tensor) -> Tensor:
        inner = F.relu(self.mlp_in(self.mlp_norm(hidden)))
        return hidden + self.dropout(self.mlp_out(inner))

    def _attention(self, hidden: Tensor, visible: Tensor | None, cache: LayerCache | None = None) -> Tensor:
        qkv = self.qkv(self.attention_norm(hidden))
        query, key, value = self._split_heads(qkv, 3).contiguous()
        if cache is not None and not torch.is_grad_enabled():
            key, value = cache.append(key, value)
        attended = _attend(query, key, value, visible)
        return hidden + self.dropout(self.attention_out(attended))


class EncoderLayer(SelfAttentionLayer):
    """Masked self-attention, then an MLP."""

    def forward(self, hidden: Tensor, visible: Tensor) -> Tensor:
        return self._mlp(self._attention(hidden, visible))


class DecoderLayer(SelfAttentionLayer):
    """Causal self-attention, cross-attention to the encoder, then an MLP.

    With `parent_only`, each position attends to one encoder position. That has a weight of 1, so the
    cross-attention needs no queries or keys.
    """

    def __init__(self, width: int, heads: int, inner: int, dropout: float, parent_only: bool) -> None:
        super().__init__(width, heads, inner, dropout)
        if parent_only:
            self.query = None
            self.memory = nn.Linear(width, width)
        else:
            self.query = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, width))
            self.memory = nn.Linear(width, 2 * width)
        self.cross_out = nn.Linear(width, width)

    def begin(self, encoded: Tensor) -> LayerCache:
        """Project the encoder's output once, for all the steps."""
        memory = self.memory(encoded)
        if self.query is None:
            return LayerCache((self.cross_out(memory),))
        key, value = self._split_heads(memory, 2).contiguous()
        return LayerCache((key, value))

    def forward(self, hidden: Tensor, cache: LayerCache, causal: Tensor | None, source: Tensor) -> Tensor:
        """`source` is each position's parent [length], or a cross-attention mask [length, keys]."""
        hidden = self._attention(hidden, causal, cache)
        if self.query is None:
            attended = cache.memory[0].index_select(1, source)
        else:
            query = self._split_heads(self.query(hidden), 1)[0]
            key, value = cache.memory
            attended = self.cross_out(_attend(query, key, value, source))
        return self._mlp(hidden + self.dropout(attended))
