"""The Vision Transformer's pre-norm block (Dosovitskiy et al., 2021), with optional rotary embeddings."""

from collections.abc import Callable
from functools import lru_cache, partial

import torch
from torch import Tensor, nn
from torch.nn import functional as F

Rotary = tuple[Tensor, Tensor] | None


@lru_cache(maxsize=8)
@torch.inference_mode(False)
def rotary_angles(
    length: int, head_size: int, device: torch.device, dtype: torch.dtype
) -> tuple[Tensor, Tensor]:
    """Cosines and signed sines [length, head_size] of rotary position embeddings."""
    rates = 1000.0 ** -torch.linspace(0, 1, head_size // 2, device=device)
    angles = torch.arange(length, device=device)[:, None] * rates
    cos = angles.cos().to(dtype)
    sin = angles.sin().to(dtype)
    return torch.cat([cos, cos], -1), torch.cat([-sin, sin], -1)


def attend(query: Tensor, key: Tensor, value: Tensor, visible: Tensor | None = None) -> Tensor:
    """Attention over [batch, heads, length, size]. `visible` is bool [..., queries, keys]."""
    if query.dtype != torch.bfloat16 or query.device.type != "cpu":
        return F.scaled_dot_product_attention(query, key, value, visible)
    # Over a few hundred positions, this is two to three times as fast as the fused kernel.
    scores = (query * query.shape[-1] ** -0.5) @ key.contiguous().mT
    if visible is not None:
        scores = scores + torch.where(visible, 0, -torch.inf).to(scores)
    return scores.float().softmax(-1).to(value.dtype) @ value  # twice as fast as a softmax in bfloat16


def self_attention(
    qkv: Tensor, heads: int, rotary: Rotary, keep: Tensor | None, kernel: Callable[..., Tensor] = attend
) -> Tensor:
    """[batch, length, 3 * width] to [batch, length, width], or to just the positions `keep`."""
    parts = qkv.unflatten(-1, (3, heads, -1)).permute(2, 0, 3, 1, 4)
    if rotary is None:
        query, key, value = parts.contiguous()
    else:
        both = parts[:2].contiguous()
        value = parts[2]
        query, key = torch.addcmul(both * rotary[0], both.roll(both.shape[-1] // 2, -1), rotary[1])
    if keep is not None:
        query = query[:, :, keep]
    return kernel(query, key, value).transpose(1, 2).flatten(2)


class Block(nn.Module):
    """Self-attention and then an MLP, each added to the residual stream."""

    def __init__(self, width: int, heads: int, inner: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.attention_norm = nn.LayerNorm(width, eps=1e-6)
        self.qkv = nn.Linear(width, 3 * width)
        self.attention_out = nn.Linear(width, width)
        self.mlp_norm = nn.LayerNorm(width, eps=1e-6)
        self.mlp_in = nn.Linear(width, inner)
        self.mlp_out = nn.Linear(inner, width)
        self.dropout = nn.Dropout(dropout)

    def forward(
        self, hidden: Tensor, rotary: Rotary = None, keep: Tensor | None = None, visible: Tensor | None = None
    ) -> Tensor:
        """[batch, length, width] to the same, or to just the positions `keep`. `visible` masks attention."""
        qkv = self.qkv(self.attention_norm(hidden))
        attended = self_attention(qkv, self.heads, rotary, keep, partial(attend, visible=visible))
        if keep is not None:
            hidden = hidden[:, keep]
        hidden = hidden + self.dropout(self.attention_out(attended))
        return hidden + self.dropout(self.mlp_out(F.gelu(self.mlp_in(self.mlp_norm(hidden)))))
