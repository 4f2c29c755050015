"""The model's part of an edit: from a window's mel with holes to a whole one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel import denormalize_with_noise_gate, normalize
from maskaudio.audio.editing.regions import Region
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.editing import level_matching
from maskaudio.pipelines.specmaskgit.editing.window import MaskedWindow
from maskaudio.pipelines.specmaskgit.sampler import Sampler

_FADED = 10 ** (12 / 10)  # a window this far below its surroundings is sliding into silence
_RETRIES = 2
_VARIATION_SECONDS = 0.3  # single codes would be redrawn as they were, since their neighbours fix them


class MelInpainter:
    def __init__(
        self, sampler: Sampler, window: MaskedWindow, context: MaskedWindow, item: Conditioning, bar: Any
    ) -> None:
        self.sampler, self.window, self.bar = sampler, window, bar
        self.gain = 1.0 if context.is_silent else min(context.gain, window.gain)
        self.known = window.known.copy()
        self.smooth = level_matching.interpolate(window.magnitudes(self.gain), self.known)
        self.levels = None if context.is_silent else level_matching.MelLevels(context, self.gain)
        self.has_prompt = item.embed is not None
        if not self.has_prompt and sampler.conditioner is not None and not context.is_silent:
            # The surrounding audio is its own prompt.
            item = replace(
                item, embed=sampler.prompts.encode_samples(context.samples[:, context.present], context.rate)
            )
        self.item = item

    def _patches(self, cells: np.ndarray) -> np.ndarray:
        """[mels, frames] as [rows, patch mels, columns, patch frames]."""
        (rows, columns), (mels, frames) = self.sampler.grid, self.sampler.patch
        return cells.reshape(rows, mels, columns, frames)

    def mask_random_spans(self, regions: Sequence[Region], share: float, rng: np.random.Generator) -> None:
        """Hide `share` of the codes in `regions`, in stretches of time."""
        (rows, columns), mel = self.sampler.grid, self.sampler.mel
        cells = self._patches(self.window.cells(regions))
        inside = cells.any((1, 3))
        stretch = _VARIATION_SECONDS * mel.sampling_rate / mel.hop_length / self.sampler.patch[1]
        scores = np.interp(
            np.arange(columns) / stretch + rng.random(), np.arange(columns + 2), rng.random(columns + 2)
        )
        scores = np.where(inside, scores + 0.02 * rng.random((rows, columns)), np.inf)
        chosen = scores.argsort(axis=None).argsort().reshape(inside.shape) < np.ceil(share * inside.sum())
        self.known &= ~(cells & chosen[:, None, :, None]).reshape(self.known.shape)

    def run(self, keep_known: bool, is_long: bool) -> Tensor:
        """Return the natural-log mel. `is_long` says that the window is one of several in a row."""
        new = ~self.known
        unknown = self._patches(new)
        # A code that lost only a few of its bands still says more than a drawn one would.
        masked = torch.from_numpy((unknown.mean(1) == 1).any(2) | (unknown.mean((1, 3)) > 0.5))
        if self.has_prompt and self.levels is None and self.window.is_silent:
            masked = torch.ones_like(masked)  # silent codes would outvote the prompt
        magnitudes = self._draw(masked, keep_known)
        if self.levels is not None:
            if is_long and new.all(0).mean() > 0.5:
                for _ in range(_RETRIES):
                    if self.levels.shortfall(magnitudes) > _FADED:  # silence begets silence, so start afresh
                        magnitudes = self._draw(torch.ones_like(masked), keep_known)
                magnitudes = self.levels.pull_to_mean(magnitudes, new)
            if not self.has_prompt:
                magnitudes = level_matching.smooth_generated_bands(magnitudes, self.window.known)
                magnitudes = level_matching.lift_notches(magnitudes, self.window.known, self.smooth)
                magnitudes = level_matching.cap_by_neighbors(magnitudes, self.window.known, self.smooth)
                magnitudes = self.levels.match_bands(magnitudes, new)
        return torch.from_numpy(magnitudes).clamp_min(1e-12).log()

    def _draw(self, masked: Tensor, keep_known: bool) -> np.ndarray:
        sampler, context = self.sampler, normalize(torch.from_numpy(self.smooth)).float()
        codes, known = sampler.encode(context, torch.from_numpy(self.known)), self.known & keep_known
        quiet, layers = torch.from_numpy(level_matching.quiet_level(self.smooth, self.known)), []
        for item in self.item.split_sources():
            new_codes = sampler.unmask(codes[None], masked[None], [item], self.bar)[0]
            mel = sampler.decode(new_codes, item, context, torch.from_numpy(known))
            layers.append(denormalize_with_noise_gate(mel, quiet).exp().numpy())
        drawn = np.hypot.reduce(layers) / len(layers) ** 0.5
        return np.where(known, self.smooth, drawn)
