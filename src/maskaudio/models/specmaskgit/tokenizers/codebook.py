"""Vector quantisation of mel patches, with a k-means codebook for each row of the grid."""

import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from torch import Tensor, nn
from transformers import initialization as init

from maskaudio.models.specmaskgit.tokenizers.base import MelConfig, SpectrogramTokenizer

_ESTIMATE_WEIGHT = 0.01  # cells that are not known only break ties


class PatchCodebook(SpectrogramTokenizer):
    """The encoder of both starters' tokenizers. A subclass adds the decoder.

    A code depends on its own patch alone, so damage in one patch cannot reach another's code.
    """

    codebook: Tensor  # [rows, codes, patch cells]

    def __init__(self, config: MelConfig) -> None:
        super().__init__(config)
        rows = config.num_mels // config.patch_mels
        cells = config.patch_mels * config.patch_frames
        self.register_buffer("codebook", torch.empty(rows, config.codebook_size, cells))

    def _init_weights(self, module: nn.Module) -> None:
        if module is self:
            init.uniform_(self.codebook, -1.0, 0.5)
        else:
            super()._init_weights(module)

    @property
    def patch_size(self) -> tuple[int, int]:
        return self.config.patch_mels, self.config.patch_frames

    @property
    def condition_dim(self) -> int | None:
        return self.config.condition_dim

    def patches(self, mel: Tensor) -> Tensor:
        """[batch, mels, frames] to [batch, rows, columns, patch cells]."""
        mels, frames = self.patch_size
        return mel.unflatten(2, (-1, frames)).unflatten(1, (-1, mels)).transpose(2, 3).flatten(3)

    def dequantize(self, codes: Tensor) -> Tensor:
        """[batch, rows, columns] to the outline [batch, mels, frames] that the codes' own patches make."""
        rows = torch.arange(len(self.codebook), device=codes.device)[:, None]
        patches = self.codebook[rows, codes].float().unflatten(3, self.patch_size)
        return patches.transpose(2, 3).flatten(3).flatten(1, 2)

    outline = dequantize  # its name in release 0.1.0

    @apply_forward_hook
    def encode(self, mel: Tensor, known: Tensor | None = None) -> Tensor:
        """The nearest code to each patch, by |code|^2 - 2 patch . code."""
        self._check_shape(mel)
        with torch.autocast(mel.device.type, enabled=False):
            codebook = self.codebook.float()
            patches = self.patches(mel.float())
            if known is None:
                norms = codebook.square().sum(-1)[:, None].expand(len(mel), -1, -1, -1)
            else:
                weights = self.patches(known).float().clamp_min(_ESTIMATE_WEIGHT)
                patches = weights * patches
                norms = weights @ codebook.square().mT
            codes = []
            for item_norms, item_patches in zip(norms, patches, strict=True):
                distances = torch.baddbmm(item_norms, item_patches, codebook.mT, alpha=-2)
                codes.append(distances.min(-1).indices)
            return torch.stack(codes)
