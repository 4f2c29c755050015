"""A pointer (Merity et al., 2017) with which a masked code can repeat a visible one of its row.

A steady partial is one code, column after column. A position's state is too narrow to carry the exact codes
of all its rows, so without a pointer a tone wavers.
"""

import torch
from torch import Tensor, nn

_DECAY = 1.5  # the power of the distance by which attention falls, before the queries and keys have their say
_NOTHING_NEAR = 1e-4  # the attention that goes to no column
_SCORE_RANGE = (-30.0, 20.0)  # keeps their exponentials normal numbers
_LARGEST_GATE = 12.0


class CopyHead(nn.Module):
    def __init__(self, width: int, key_size: int, rows: int) -> None:
        super().__init__()
        self.sizes = [key_size, key_size, rows]
        self.project = nn.Linear(width, sum(self.sizes))

    def forward(
        self, hidden: Tensor, codes: Tensor, masked: Tensor, codebook_size: int, visible: Tensor | None = None
    ) -> Tensor:
        """What to add to the logits [batch, rows, columns, codebook]: ln(1 + gate * attention on a code).

        Args:
            hidden: [batch, columns, width].
            codes, masked: [batch, rows, columns].
            visible: bool [batch, 1, columns, columns], if a column may not see all the others.
        """
        queries, keys, gates = self.project(hidden).float().split(self.sizes, dim=-1)
        with torch.autocast(hidden.device.type, enabled=False):
            position = torch.arange(hidden.shape[1], device=hidden.device)
            prior = -_DECAY * (position[:, None] - position).abs().log1p()
            scores = torch.baddbmm(prior, queries, keys.mT, alpha=keys.shape[-1] ** -0.5)
            attention = scores.clamp(*_SCORE_RANGE).exp()[:, None]
            if visible is not None:
                attention = attention * visible

            # The rows share their attention, but each has its own visible codes to spread it over.
            is_shown = (~masked).float()
            totals = is_shown @ attention[:, 0].mT + _NOTHING_NEAR
            gains = gates.mT.clamp_max(_LARGEST_GATE).exp() / totals
            weights = attention * is_shown[:, :, None] * gains[..., None]

            sources = codes.masked_fill(masked, 0)[:, :, None].expand_as(weights)
            votes = weights.new_zeros(*codes.shape, codebook_size).scatter_add_(3, sources, weights)
            return votes.log1p()
