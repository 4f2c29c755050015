"""Classifier-free guidance, with no pass that the weights or an earlier step have already answered."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from maskaudio.pipelines.specmaskgit.conditioning import Item
from maskaudio.runtime.precision import inference

Grid = tuple[Tensor, Tensor, Tensor]  # codes, which are masked, and which need logits: [batch, rows, columns]


class Guide:
    """Gives the guided logits [n, codebook] of items that share their passes, step after step.

    Args:
        interval: Run both branches on every so many steps. Between them, their difference is reused.
    """

    def __init__(self, transformer: Any, items: Sequence[Item], interval: int) -> None:
        self.transformer, self.interval = transformer, interval
        self.prompts, self.others = [item.embed for item in items], [item.negative for item in items]
        self._difference: tuple[Tensor, Tensor] | None = None  # with the cells that it is for
        self._age = 0

    def _passes(self, grid: Grid, *branches: list[Tensor | None]) -> Tensor:
        """[branches, n, codebook]"""
        (codes, masked, wanted), network, copies = grid, self.transformer, (len(branches), 1, 1)
        flat, blank = (
            [embed for branch in branches for embed in branch],
            torch.zeros(network.config.condition_dim),
        )
        embeds = torch.stack([blank if embed is None else embed for embed in flat]).to(codes.device)
        conditioned = torch.tensor([embed is not None for embed in flat], device=codes.device)
        inputs = codes.repeat(copies), masked.repeat(copies), embeds, conditioned
        with inference(network, codes.device):
            if codes.device.type == "cpu" and len(codes) == 1:
                return network(*inputs, wanted[0]).float()
            return network(*inputs).unflatten(0, (len(branches), -1))[:, wanted].float()

    def _blank_slate(self, grid: Grid) -> Tensor | None:
        """With every code masked and no condition, the logits depend on the weights alone."""
        (codes, masked, wanted), derived = grid, self.transformer.derived
        if derived is None or self.transformer.training or not masked.all():
            return None
        if any(other is not None for other in self.others):
            return None
        memo, key = derived.memo(self.transformer), (codes.shape[1:], codes.device)
        if key not in memo:
            memo[key] = self._passes((codes[:1], masked[:1], wanted[:1]), [None])[0]
        return memo[key].repeat(len(codes), 1)

    def logits(self, grid: Grid, scale: float) -> Tensor:
        (_, masked, wanted), prompts, others = grid, self.prompts, self.others
        # A weight below 1 leans towards the other branch, which is wrong when that is a negative prompt.
        weights = [scale if other is None else max(scale, 1) for other in others]
        self._age += 1
        if all(w == 1 or (a is None and b is None) for w, a, b in zip(weights, prompts, others, strict=True)):
            return self._passes(grid, prompts)[0]
        other = self._blank_slate(grid)
        if not any(weights):
            return self._passes(grid, others)[0] if other is None else other
        push = torch.tensor(weights, device=wanted.device).repeat_interleave(wanted.sum((1, 2)))[:, None] - 1
        if self._difference and self._age < self.interval and not (wanted & ~self._difference[1]).any():
            difference, cells = self._difference
            difference = difference.index_select(0, wanted[cells].nonzero()[:, 0])
            return self._passes(grid, prompts)[0].addcmul_(difference, push)
        logits, other = (
            self._passes(grid, prompts, others) if other is None else (self._passes(grid, prompts)[0], other)
        )
        difference = logits - other
        if not masked.all():  # reusing a blank grid's would turn short sounds into silence
            self._difference, self._age = (difference, wanted), 0
        return logits.addcmul_(difference, push)
