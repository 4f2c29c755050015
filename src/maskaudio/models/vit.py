"""The Vision Transformer's pre-norm block."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


def rotary_angles(length: int, head_size: int, like: Tensor) -> tuple[Tensor, Tensor]:
    """Cosines and signed sines [length, head_size] of rotary position embeddings."""
    rates = 1000.0 ** -torch.linspace(0, 1, head_size // 2, device=like.device)
    angles = torch.arange(length, device=like.device)[:, None] * rates
    cos, sin = angles.cos().to(like.dtype), angles.sin().to(like.dtype)
    return torch.cat([cos, cos], -1), torch.cat([-sin, sin], -1)


def attend(query: Tensor, key: Tensor, value: Tensor) -> Tensor:
    if query.dtype == torch.bfloat16 and query.device.type == "cpu":
        # Over a few hundred positions, this is two to three times as fast as the fused kernel.
        return (query * query.shape[-1] ** -0.5 @ key.contiguous().mT).softmax(-1) @ value
    return F.scaled_dot_product_attention(query, key, value)


class Block(nn.Module):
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

    def forward(self, hidden: Tensor, rotary: tuple[Tensor, Tensor] | None = None) -> Tensor:
        """[batch, length, width] to the same."""
        qkv = self.qkv(self.attention_norm(hidden)).unflatten(-1, (3, self.heads, -1))
        query, key, value = (part.transpose(1, 2) for part in qkv.unbind(2))
        if rotary is not None:
            cos, sin = rotary
            query, key = (x * cos + x.roll(x.shape[-1] // 2, -1) * sin for x in (query, key))
        attended = attend(query, key, value).transpose(1, 2).flatten(2)
        hidden = hidden + self.dropout(self.attention_out(attended))
        return hidden + self.dropout(self.mlp_out(F.gelu(self.mlp_in(self.mlp_norm(hidden)))))
