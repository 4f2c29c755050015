"""The layers of an encoder-decoder transformer that decodes with a key-value cache."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.layers.attention import attend


def _attend(query: Tensor, key: Tensor, value: Tensor, visible: Tensor | None) -> Tensor:
    """[batch, heads, length, size] in, [batch, length, width] out. `visible` is [queries, keys]."""
    return attend(query, key, value, visible).transpose(1, 2).flatten(2)


@dataclass
class LayerCache:
    """What one decoder layer keeps between steps."""

    memory: tuple[Tensor, ...]  # the encoder's output, projected for this layer
    past: Tensor | None = None  # keys and values [2, batch, heads, length, size]


class SelfAttentionLayer(nn.Module):
    def __init__(self, width: int, heads: int, inner: int, dropout: float) -> None:
        super().__init__()
        self.heads, self.dropout = heads, nn.Dropout(dropout)
        self.attention_norm, self.mlp_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.qkv, self.attention_out = nn.Linear(width, 3 * width), nn.Linear(width, width)
        self.mlp_in, self.mlp_out = nn.Linear(width, inner), nn.Linear(inner, width)

    def _split(self, projected: Tensor, parts: int) -> Tensor:
        return projected.unflatten(-1, (parts, self.heads, -1)).permute(2, 0, 3, 1, 4)

    def _mlp(self, hidden: Tensor) -> Tensor:
        return hidden + self.dropout(self.mlp_out(F.relu(self.mlp_in(self.mlp_norm(hidden)))))

    def _attention(self, hidden: Tensor, visible: Tensor | None, cache: LayerCache | None = None) -> Tensor:
        query, key, value = self._split(self.qkv(self.attention_norm(hidden)), 3).contiguous()
        if cache is not None and not torch.is_grad_enabled():
            new = torch.stack([key, value])
            key, value = cache.past = new if cache.past is None else torch.cat([cache.past, new], dim=3)
        return hidden + self.dropout(self.attention_out(_attend(query, key, value, visible)))


class EncoderLayer(SelfAttentionLayer):
    def forward(self, hidden: Tensor, visible: Tensor) -> Tensor:
        return self._mlp(self._attention(hidden, visible))


class DecoderLayer(SelfAttentionLayer):
    """Attention to a single position has a weight of 1, so with `parent_only` it needs no queries or keys."""

    def __init__(self, width: int, heads: int, inner: int, dropout: float, parent_only: bool) -> None:
        super().__init__(width, heads, inner, dropout)
        self.query = None if parent_only else nn.Sequential(nn.LayerNorm(width), nn.Linear(width, width))
        self.memory, self.cross_out = (
            nn.Linear(width, width if parent_only else 2 * width),
            nn.Linear(width, width),
        )

    def begin(self, encoded: Tensor) -> LayerCache:
        if self.query is None:
            return LayerCache((self.cross_out(self.memory(encoded)),))
        return LayerCache(tuple(self._split(self.memory(encoded), 2).contiguous()))

    def forward(self, hidden: Tensor, cache: LayerCache, past: Tensor | None, source: Tensor) -> Tensor:
        """`source` is each position's parent, or the encoder's positions that each may see."""
        hidden = self._attention(hidden, past, cache)
        if self.query is None:
            attended = cache.memory[0].index_select(1, source)
        else:
            key, value = cache.memory
            attended = self.cross_out(_attend(self._split(self.query(hidden), 1)[0], key, value, source))
        return self._mlp(hidden + self.dropout(attended))
