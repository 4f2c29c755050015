"""Networks' weights as plain dictionaries of tensors."""

import hashlib

import torch
from torch import Tensor

Weights = dict[str, Tensor]
_NORM_SUFFIXES = {
    "weight_g": "weight_v",
    "parametrizations.weight.original0": "parametrizations.weight.original1",
}


def under(prefix: str, tensors: Weights, separator: str = "/") -> Weights:
    start = prefix + separator
    return {key.removeprefix(start): value for key, value in tensors.items() if key.startswith(start)}


def fingerprint(weights: Weights) -> str:
    """The same for the same weights, whether they are held in float32 or bfloat16."""
    digest = hashlib.sha256()
    for name, value in sorted(weights.items()):
        digest.update(name.encode())
        digest.update(value.detach().to("cpu", torch.bfloat16).flatten().view(torch.int16).numpy().tobytes())
    return digest.hexdigest()[:16]


def fold_weight_norm(weights: Weights) -> Weights:
    """Replace each gain and direction, in either of PyTorch's spellings, with the weight that they make."""
    folded = dict(weights)
    for key in weights:
        for gain, direction in _NORM_SUFFIXES.items():
            prefix = key.removesuffix(gain)
            if key.endswith(gain) and prefix + direction in weights:
                vector = folded.pop(prefix + direction).float()
                norm = vector.norm(dim=list(range(1, vector.ndim)), keepdim=True)
                folded[prefix + "weight"] = folded.pop(key) * vector / norm
    return folded
