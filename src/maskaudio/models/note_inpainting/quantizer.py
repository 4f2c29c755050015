"""A codebook whose codes follow the moving average of the vectors that choose them."""

import torch
from torch import Tensor, distributed, nn
from torch.nn import functional as F

_IDLE = 0.02  # a code that is chosen less often than this in a batch moves onto one of the batch's vectors


class EmaQuantizer(nn.Module):
    codebook: Tensor  # [codes, width]
    usage: Tensor  # [codes]

    def __init__(self, size: int, width: int, decay: float) -> None:
        super().__init__()
        self.decay = decay
        self.register_buffer("codebook", torch.empty(size, width))
        self.register_buffer("usage", torch.empty(size))

    def lookup(self, codes: Tensor) -> Tensor:
        """[batch, rows, columns] to [batch, width, rows, columns]."""
        return F.embedding(codes, self.codebook).movedim(-1, 1)

    def forward(self, latents: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the quantised latents with straight-through gradients, their codes, and the commitment."""
        with torch.autocast(latents.device.type, enabled=False):
            latents = latents.to(self.codebook.dtype)
            vectors = latents.detach().movedim(1, -1)
            codes = F.linear(vectors, -2 * self.codebook, self.codebook.square().sum(1)).min(-1).indices
            quantized = self.lookup(codes)
            if self.training:
                self._follow(vectors.flatten(0, 2), codes.flatten())
            return latents + (quantized - latents).detach(), codes, F.mse_loss(latents, quantized)

    def _follow(self, vectors: Tensor, codes: Tensor) -> None:
        counts = torch.bincount(codes, minlength=len(self.usage)).to(self.usage)
        sums = torch.zeros_like(self.codebook).index_add_(0, codes, vectors)
        misses = (vectors - self.codebook[codes]).norm(dim=1) + 1e-9
        spares = vectors[torch.multinomial(misses, len(self.usage), replacement=True)]
        if distributed.is_available() and distributed.is_initialized():
            distributed.all_reduce(counts)
            distributed.all_reduce(sums)
            distributed.broadcast(spares, 0)
        self.usage.lerp_(counts, 1 - self.decay)
        self.codebook += (
            (1 - self.decay) * (sums - counts[:, None] * self.codebook) / (self.usage[:, None] + 1e-5)
        )
        idle = (self.usage < _IDLE) & (counts == 0)
        self.codebook[idle], self.usage[idle] = spares[idle], 2 * _IDLE
