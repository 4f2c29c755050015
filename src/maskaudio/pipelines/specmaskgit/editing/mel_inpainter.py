"""The model's part of an edit: from a window's mel with holes to a whole one, by masked decoding."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from tqdm.auto import tqdm

from maskaudio.audio.dsp.mel import denormalize_with_noise_gate, normalize
from maskaudio.audio.editing.regions import Region
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.editing.hole_filling import interpolate, quiet_level
from maskaudio.pipelines.specmaskgit.editing.window import MaskedWindow
from maskaudio.pipelines.specmaskgit.sampler import Sampler

_VARIATION_SECONDS = 0.3  # single codes would be redrawn as they were, since their neighbours fix them


class MelInpainter:
    """Zero-shot inpainting (Comunità et al., 2024) of one window, as heard at `gain`.

    Attributes:
        known: bool [mels, frames], the cells that are not drawn.
        smooth: The window's magnitudes, with a smooth estimate where they are hidden.
    """

    def __init__(self, sampler: Sampler, window: MaskedWindow, gain: float, item: Conditioning) -> None:
        self._sampler = sampler
        self._window = window
        self._item = item
        self.known = window.known.copy()
        self.smooth = interpolate(window.magnitudes(gain), self.known)

    def mask_random_spans(self, regions: Sequence[Region], share: float, rng: np.random.Generator) -> None:
        """Hide `share` of the codes in `regions`, in stretches of time."""
        rows, columns = self._sampler.grid
        mel = self._sampler.mel
        cells = self._patches(self._window.cells(regions))
        inside = cells.any((1, 3))
        stretch = _VARIATION_SECONDS * mel.sampling_rate / mel.hop_length / self._sampler.patch[1]
        positions = np.arange(columns) / stretch + rng.random()
        scores = np.interp(positions, np.arange(columns + 2), rng.random(columns + 2))
        scores = np.where(inside, scores + 0.02 * rng.random((rows, columns)), np.inf)
        ranks = scores.argsort(axis=None).argsort().reshape(inside.shape)
        chosen = ranks < np.ceil(share * inside.sum())
        self.known &= ~(cells & chosen[:, None, :, None]).reshape(self.known.shape)

    def draw(self, bar: tqdm, *, keep_known: bool, afresh: bool) -> np.ndarray:
        """Magnitudes [mels, frames]. `afresh` masks every code, so that the known ones have no say."""
        sampler = self._sampler
        masked = self._masked_codes() | afresh
        context = normalize(torch.from_numpy(self.smooth)).float()
        codes = sampler.encode(context, torch.from_numpy(self.known))
        kept = self.known & keep_known
        quiet = torch.from_numpy(quiet_level(self.smooth, self.known))
        layers = []
        for item in self._item.split_sources():
            new_codes = sampler.unmask(codes[None], masked[None], [item], bar)[0]
            mel = sampler.decode(new_codes, item, context, torch.from_numpy(kept))
            layers.append(denormalize_with_noise_gate(mel, quiet).exp().numpy())
        drawn = np.hypot.reduce(layers) / len(layers) ** 0.5
        return np.where(kept, self.smooth, drawn)

    def _masked_codes(self) -> Tensor:
        """bool [rows, columns]. A code that lost only a few of its bands says more than a drawn one would."""
        unknown = self._patches(~self.known)
        lost_a_frame = (unknown.mean(1) == 1).any(2)
        lost_most = unknown.mean((1, 3)) > 0.5
        return torch.from_numpy(lost_a_frame | lost_most)

    def _patches(self, cells: np.ndarray) -> np.ndarray:
        """[mels, frames] as [rows, patch mels, columns, patch frames]."""
        rows, columns = self._sampler.grid
        mels, frames = self._sampler.patch
        return cells.reshape(rows, mels, columns, frames)
