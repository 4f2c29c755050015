"""How the transformer's grid of codes becomes a sequence, and its sequence becomes logits."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.layers.conv import with_neighbors


class CodePositions(nn.Module):
    """The paper's layout: one position for each code, in time order, and MAGE's tied head."""

    def __init__(self, config: Any) -> None:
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

    def project(self, hidden: Tensor) -> Tensor:
        return F.linear(self.head_norm(F.gelu(self.head(hidden))), self.codes.weight.detach(), self.bias)

    def logits(self, hidden: Tensor) -> Tensor:
        return self.project(hidden).unflatten(1, (-1, self.rows)).transpose(1, 2)


class ColumnPositions(nn.Module):
    """The starter's layout: one position for each column, which makes short patches affordable."""

    def __init__(self, config: Any, code_dim: int) -> None:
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
        columns = self.fold(with_neighbors(slots.transpose(1, 2).flatten(2)))
        return torch.cat([self.prefix(condition)[:, None], columns], dim=1)

    def logits(self, hidden: Tensor) -> Tensor:
        features = self.head(hidden).flatten(0, 1).unflatten(1, (self.rows, -1)).transpose(0, 1)
        logits = torch.baddbmm(self.bias, features, self.targets.weight.unflatten(0, (self.rows, -1)).mT)
        return logits.unflatten(1, (len(hidden), -1)).transpose(0, 1)
