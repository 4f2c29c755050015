"""Classifier-free guidance (Comunità et al., 2024, section 3.4), and the shortcuts that spare it passes."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from maskaudio.models import MaskedTransformer
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.runtime.precision import inference

Branch = Sequence[Tensor | None]  # each item's embedding, or None for no condition


class TokenGrid(NamedTuple):
    """Each is [batch, rows, columns]."""

    codes: Tensor
    masked: Tensor
    logits_mask: Tensor  # the n cells whose logits are needed


class ClassifierFreeGuidance:
    """Gives the guided logits of items that share their passes, step after step.

    Args:
        interval: Run both branches on every so many steps. Between them, their difference is reused.
    """

    def __init__(self, transformer: MaskedTransformer, items: Sequence[Conditioning], interval: int) -> None:
        self.transformer = transformer
        self.cond_embeds = [item.embed for item in items]
        self.uncond_embeds = [item.negative for item in items]  # a negative prompt takes this branch's place
        timings = [item.timing for item in items if item.timing is not None]
        self.timing = torch.stack(timings) if timings else None
        self._delta_cache = _DeltaCache(interval)

    def __call__(self, grid: TokenGrid, scale: float) -> Tensor:
        """Return uncond + scale * (cond - uncond), as [n, codebook]."""
        # A scale below 1 leans towards the other branch, which is wrong when that is a negative prompt.
        scales = [scale if negative is None else max(scale, 1) for negative in self.uncond_embeds]
        self._delta_cache.next_step()
        if self._is_unguided(scales):
            return self._forward(grid, self.cond_embeds)[0]
        if not any(scales):
            return self._forward_uncond(grid)

        delta = self._delta_cache.get(grid)
        if delta is None:
            cond, uncond = self._forward_both(grid)
            delta = cond - uncond
            self._delta_cache.put(grid, delta)
        else:
            cond = self._forward(grid, self.cond_embeds)[0]
        cell_scales = torch.tensor(scales, device=cond.device).repeat_interleave(grid.logits_mask.sum((1, 2)))
        return cond.addcmul_(delta, cell_scales[:, None] - 1)

    def _forward(self, grid: TokenGrid, *branches: Branch) -> Tensor:
        """Run the branches as one batch. Returns [branches, n, codebook]."""
        device = grid.codes.device
        copies = (len(branches), 1, 1)
        embeds = [embed for branch in branches for embed in branch]
        blank = torch.zeros(self.transformer.config.condition_dim)
        inputs = (
            grid.codes.repeat(copies),
            grid.masked.repeat(copies),
            torch.stack([blank if embed is None else embed for embed in embeds]).to(device),
            torch.tensor([embed is not None for embed in embeds], device=device),
        )
        timing = {} if self.timing is None else {"timing": self.timing.to(device).repeat(copies)}
        with inference(self.transformer, device):
            if device.type == "cpu" and len(grid.codes) == 1:
                return self.transformer(*inputs, logits_mask=grid.logits_mask[0], **timing).float()
            logits = self.transformer(*inputs, **timing)
            cells = logits.reshape(len(branches), -1, logits.shape[-1])
            return cells.index_select(1, grid.logits_mask.flatten().nonzero()[:, 0]).float()

    # What follows only saves passes.

    def _is_unguided(self, scales: Sequence[float]) -> bool:
        rows = zip(scales, self.cond_embeds, self.uncond_embeds, strict=True)
        return all(scale == 1 or (cond is None and uncond is None) for scale, cond, uncond in rows)

    def _forward_uncond(self, grid: TokenGrid) -> Tensor:
        cached = self._cached_uncond_logits(grid)
        if cached is not None:
            return cached
        return self._forward(grid, self.uncond_embeds)[0]

    def _forward_both(self, grid: TokenGrid) -> tuple[Tensor, Tensor]:
        cached = self._cached_uncond_logits(grid)
        if cached is not None:
            return self._forward(grid, self.cond_embeds)[0], cached
        cond, uncond = self._forward(grid, self.cond_embeds, self.uncond_embeds)
        return cond, uncond

    def _cached_uncond_logits(self, grid: TokenGrid) -> Tensor | None:
        """With every code masked, and no condition or timing, the logits depend on the weights alone."""
        cache = self.transformer._optimized
        if cache is None or self.transformer.training or not grid.masked.all():
            return None
        if self.timing is not None or any(negative is not None for negative in self.uncond_embeds):
            return None
        memo = cache.memo(self.transformer)
        key = grid.codes.shape[1:], grid.codes.device
        if key not in memo:
            first_item = TokenGrid(*(part[:1] for part in grid))
            memo[key] = self._forward(first_item, [None])[0]
        return memo[key].repeat(len(grid.codes), 1)


class _DeltaCache:
    """Keeps cond - uncond for `interval` steps, since it changes little from one step to the next."""

    def __init__(self, interval: int) -> None:
        self._interval = interval
        self._age = 0
        self._stored: tuple[Tensor, Tensor] | None = None  # the difference, and the cells that it is for

    def next_step(self) -> None:
        self._age += 1

    def get(self, grid: TokenGrid) -> Tensor | None:
        if self._stored is None or self._age >= self._interval:
            return None
        delta, cells = self._stored
        if (grid.logits_mask & ~cells).any():  # a callback has masked other cells
            return None
        return delta.index_select(0, grid.logits_mask[cells].nonzero()[:, 0])

    def put(self, grid: TokenGrid, delta: Tensor) -> None:
        if not grid.masked.all():  # reusing a blank grid's would turn short sounds into silence
            self._stored = delta, grid.logits_mask
            self._age = 0
