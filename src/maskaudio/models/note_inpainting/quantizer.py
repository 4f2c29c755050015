"""The vector quantizer of the VQ-VAE-2 (note-inpainting paper, section 3.1)."""

from typing import NamedTuple

import torch
from torch import Tensor, distributed, nn
from torch.nn import functional as F

_IDLE = 0.02  # a code that is chosen less often than this in a batch moves onto one of the batch's vectors


class Quantized(NamedTuple):
    """The output of a quantizer."""

    latents: Tensor  # [batch, width, rows, columns], with straight-through gradients
    codes: Tensor  # [batch, rows, columns]
    commitment_loss: Tensor


class EmaQuantizer(nn.Module):
    """A vector quantizer whose codes are exponential moving averages of the vectors that choose them."""

    codebook: Tensor  # [codes, width]
    usage: Tensor  # [codes]

    def __init__(self, size: int, width: int, decay: float) -> None:
        super().__init__()
        self.decay = decay
        self.register_buffer("codebook", torch.empty(size, width))
        self.register_buffer("usage", torch.empty(size))

    def lookup(self, codes: Tensor) -> Tensor:
        """Map codes [batch, rows, columns] to their vectors [batch, width, rows, columns]."""
        return F.embedding(codes, self.codebook).movedim(-1, 1)

    def forward(self, latents: Tensor) -> Quantized:
        """Quantize [batch, width, rows, columns]. In training, this also updates the codebook."""
        with torch.autocast(latents.device.type, enabled=False):
            latents = latents.to(self.codebook.dtype)
            vectors = latents.detach().movedim(1, -1)
            # The squared distance to each code, less the vector's own norm, which is the same for all.
            distances = F.linear(vectors, -2 * self.codebook, self.codebook.square().sum(1))
            codes = distances.min(-1).indices
            quantized = self.lookup(codes)
            if self.training:
                self._update_codebook(vectors.flatten(0, 2), codes.flatten())
            straight_through = latents + (quantized - latents).detach()
            return Quantized(straight_through, codes, F.mse_loss(latents, quantized))

    def _update_codebook(self, vectors: Tensor, codes: Tensor) -> None:
        """Take one EMA step towards `vectors` [n, width], and restart dead codes at badly fitted vectors."""
        counts = torch.bincount(codes, minlength=len(self.usage)).to(self.usage)
        sums = torch.zeros_like(self.codebook).index_add_(0, codes, vectors)
        errors = (vectors - self.codebook[codes]).norm(dim=1) + 1e-9
        restarts = vectors[torch.multinomial(errors, len(self.usage), replacement=True)]
        if distributed.is_available() and distributed.is_initialized():
            distributed.all_reduce(counts)
            distributed.all_reduce(sums)
            distributed.broadcast(restarts, 0)

        rate = 1 - self.decay
        self.usage.lerp_(counts, rate)
        offsets = sums - counts[:, None] * self.codebook
        self.codebook += rate * offsets / (self.usage[:, None] + 1e-5)

        dead = (self.usage < _IDLE) & (counts == 0)
        self.codebook[dead] = restarts[dead]
        self.usage[dead] = 2 * _IDLE
