"""Classifier-free guidance, with no pass that the weights or an earlier step have already answered."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.runtime.precision import inference

Grid = tuple[Tensor, Tensor, Tensor]  # codes, which are masked, and which need logits: [batch, rows, columns]


class ClassifierFreeGuidance:
    """Gives the guided logits [n, codebook] of items that share their passes, step after step.

    Args:
        interval: Run both branches on every so many steps. Between them, their difference is reused.
    """

    def __init__(self, transformer: Any, items: Sequence[Conditioning], interval: int) -> None:
        self.transformer, self.interval = transformer, interval
        self.cond, self.uncond = [item.embed for item in items], [item.negative for item in items]
        self._difference: tuple[Tensor, Tensor] | None = None  # with the cells that it is for
        self._age = 0

    def _passes(self, grid: Grid, *branches: list[Tensor | None]) -> Tensor:
        """[branches, n, codebook]"""
        (codes, masked, logits_mask), network, copies = grid, self.transformer, (len(branches), 1, 1)
        flat, blank = (
            [embed for branch in branches for embed in branch],
            torch.zeros(network.config.condition_dim),
        )
        embeds = torch.stack([blank if embed is None else embed for embed in flat]).to(codes.device)
        conditioned = torch.tensor([embed is not None for embed in flat], device=codes.device)
        inputs = codes.repeat(copies), masked.repeat(copies), embeds, conditioned
        with inference(network, codes.device):
            if codes.device.type == "cpu" and len(codes) == 1:
                return network(*inputs, logits_mask=logits_mask[0]).float()
            return network(*inputs).unflatten(0, (len(branches), -1))[:, logits_mask].float()

    def _cached_uncond_logits(self, grid: Grid) -> Tensor | None:
        """With every code masked and no condition, the logits depend on the weights alone."""
        (codes, masked, logits_mask), cache = grid, self.transformer._optimized
        if cache is None or self.transformer.training or not masked.all():
            return None
        if any(other is not None for other in self.uncond):
            return None
        memo, key = cache.memo(self.transformer), (codes.shape[1:], codes.device)
        if key not in memo:
            memo[key] = self._passes((codes[:1], masked[:1], logits_mask[:1]), [None])[0]
        return memo[key].repeat(len(codes), 1)

    def logits(self, grid: Grid, scale: float) -> Tensor:
        (_, masked, logits_mask), cond, uncond = grid, self.cond, self.uncond
        # A weight below 1 leans towards the other branch, which is wrong when that is a negative prompt.
        weights = [scale if other is None else max(scale, 1) for other in uncond]
        self._age += 1
        if all(w == 1 or (a is None and b is None) for w, a, b in zip(weights, cond, uncond, strict=True)):
            return self._passes(grid, cond)[0]
        other = self._cached_uncond_logits(grid)
        if not any(weights):
            return self._passes(grid, uncond)[0] if other is None else other
        scale_minus_one = (
            torch.tensor(weights, device=logits_mask.device).repeat_interleave(logits_mask.sum((1, 2)))[
                :, None
            ]
            - 1
        )
        if self._difference and self._age < self.interval and not (logits_mask & ~self._difference[1]).any():
            difference, cells = self._difference
            difference = difference.index_select(0, logits_mask[cells].nonzero()[:, 0])
            return self._passes(grid, cond)[0].addcmul_(difference, scale_minus_one)
        logits, other = (
            self._passes(grid, cond, uncond) if other is None else (self._passes(grid, cond)[0], other)
        )
        difference = logits - other
        if not masked.all():  # reusing a blank grid's would turn short sounds into silence
            self._difference, self._age = (difference, logits_mask), 0
        return logits.addcmul_(difference, scale_minus_one)
