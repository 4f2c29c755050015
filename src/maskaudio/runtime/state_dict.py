"""State dicts: helpers, and reading other projects' files without running anything in them."""

import hashlib
import pickle
import re
import zipfile
from pathlib import Path
from typing import Any, TypeVar

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor

from maskaudio.errors import InputError

Weights = dict[str, Tensor]
_NORM_SUFFIXES = {
    "weight_g": "weight_v",
    "parametrizations.weight.original0": "parametrizations.weight.original1",
}
Module = TypeVar("Module", bound=torch.nn.Module)
_BOOKKEEPING = ("pytorch_lightning.", "lightning.", "argparse.")  # what trainers store beside the weights


def strip_prefix(prefix: str, tensors: Weights, separator: str = "/") -> Weights:
    """Return the tensors whose keys start with `prefix` and `separator`, under the rest of their keys."""
    start = prefix + separator
    return {key.removeprefix(start): value for key, value in tensors.items() if key.startswith(start)}


def fingerprint(weights: Weights) -> str:
    """Hash a state dict. The hash is the same whether the weights are held in float32 or bfloat16."""
    digest = hashlib.sha256()
    for name, value in sorted(weights.items()):
        digest.update(name.encode())
        rounded = value.detach().to("cpu", torch.bfloat16)
        digest.update(rounded.flatten().view(torch.int16).numpy().tobytes())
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


class _Inert:
    """Stands in for a trainer's class, which is then never imported."""

    def __init__(self, *_: Any) -> None: ...

    def __setstate__(self, _: Any) -> None: ...


def _load(path: Path) -> object:
    if path.suffix == ".safetensors":
        return load_file(path)
    named = torch.serialization.get_unsafe_globals_in_checkpoint(path) if zipfile.is_zipfile(path) else []
    stand_ins: Any = [(type("Inert", (_Inert,), {}), name) for name in named if name.startswith(_BOOKKEEPING)]
    with torch.serialization.safe_globals(stand_ins):
        return torch.load(path, map_location="cpu", weights_only=True)


def read_weights(path: Path, key: str = "state_dict") -> Weights:
    """Read the tensors under `key` of a PyTorch or safetensors file, or else those at its top level."""
    try:
        content = _load(path)
    except FileNotFoundError as error:
        raise InputError(f"there is no file {path}") from error
    except pickle.UnpicklingError as error:
        if named := re.search(r"GLOBAL (\S+)", str(error)):
            cause = f"it would run {named[1]}, and only plain weights are loaded"
        else:
            cause = "it is not a checkpoint"
        raise InputError(f"cannot load {path}: {cause}") from error
    except (EOFError, IndexError, KeyError, OSError, RuntimeError, SafetensorError, ValueError) as error:
        raise InputError(f"cannot load {path}: it is damaged, or not a checkpoint") from error
    weights = content.get(key, content) if isinstance(content, dict) else None
    if not isinstance(weights, dict) or not weights or not all(map(torch.is_tensor, weights.values())):
        raise InputError(f"{path} has no weights under {key!r}")
    return {str(name).removeprefix("module."): value for name, value in weights.items()}


def load_state_dict_strict(network: Module, weights: Weights, path: Path) -> Module:
    """Load `weights` into `network`, or name the first key or shape in which the file at `path` differs."""
    expected = network.state_dict()
    mismatch = f"{path} is not a {type(network).__name__} of this shape"
    for key in sorted(expected.keys() | weights.keys()):
        if key not in weights:
            raise InputError(f"{mismatch}: it lacks {key}")
        if key not in expected:
            raise InputError(f"{mismatch}: it has {key}")
        if weights[key].shape != expected[key].shape:
            raise InputError(
                f"{mismatch}: {key} is {list(weights[key].shape)}, not {list(expected[key].shape)}"
            )
    network.load_state_dict(weights)
    return network.eval()
