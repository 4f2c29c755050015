"""Checking a network's config against the header of its weights, before any memory goes into it."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import torch
from safetensors import safe_open
from torch import nn
from torch.nn.modules.module import register_module_module_registration_hook
from transformers import PreTrainedModel

from maskaudio.errors import InputError
from maskaudio.utils.files import read_json

Shapes = dict[str, tuple[int, ...]]

_MODULES_PER_TENSOR = 8  # generous: activations and containers hold no weights
_SPARE_MODULES = 200
_SPARE_VALUES = 2**26  # for the windows, filters and position tables that are computed and not stored
_ANY_NUMBER = 2**20  # a setting may reach this, or else the size of the largest tensor


def _stored_shapes(files: list[Path]) -> Shapes:
    shapes: Shapes = {}
    for file in files:
        with safe_open(file, "pt") as weights:
            shapes |= {name: tuple(weights.get_slice(name).get_shape()) for name in weights.keys()}  # noqa: SIM118
    return shapes


def _whole_numbers(name: str, value: object) -> Iterator[tuple[str, int]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _whole_numbers(key, item)
    elif isinstance(value, list):
        for item in value:
            yield from _whole_numbers(name, item)
    elif isinstance(value, int):
        yield name, value


@contextmanager
def _at_most_modules(limit: int, error: InputError) -> Iterator[None]:
    """Stop this thread from building more than `limit` modules, which take time even with no weights."""
    thread = threading.get_ident()
    built = 0

    def count(*_: object) -> None:
        nonlocal built
        if threading.get_ident() == thread:
            built += 1
            if built > limit:
                raise error

    with register_module_module_registration_hook(count):
        yield


def _compare(skeleton: nn.Module, shapes: Shapes, mismatch: str) -> None:
    tensors = dict(skeleton.named_parameters()) | dict(skeleton.named_buffers())
    for name, tensor in tensors.items():
        if name in shapes and tuple(tensor.shape) != shapes[name]:
            raise InputError(f"{mismatch}: it makes {name} {list(tensor.shape)}, not {list(shapes[name])}")
    wanted = sum(tensor.numel() for tensor in tensors.values())
    stored = sum(map(math.prod, shapes.values()))
    if wanted > stored + _SPARE_VALUES:
        raise InputError(f"{mismatch}: it asks for {wanted:,} values, and they hold {stored:,}")


def check_config(folder: Path, network: type[PreTrainedModel]) -> None:
    """Refuse a config that describes another network than the weights beside it, in bounded time and memory.

    The network is built on the meta device, so this holds for any class.
    """
    settings = read_json(folder / "config.json")
    files = sorted(folder.glob("model*.safetensors"))
    if not files:
        raise InputError(f"cannot load {folder}: it has no model.safetensors")
    shapes = _stored_shapes(files)
    mismatch = f"{folder / 'config.json'} does not match its weights"
    largest = max([_ANY_NUMBER, *map(math.prod, shapes.values())])
    for name, number in _whole_numbers("", settings):
        if abs(number) > largest and "seed" not in name:
            raise InputError(f"{mismatch}: {name} is {number:,}")
    too_deep = InputError(f"{mismatch}: it asks for far more layers than their {len(shapes):,} tensors fill")
    try:
        config = network.config_class.from_dict(settings)
        with (
            _at_most_modules(_SPARE_MODULES + _MODULES_PER_TENSOR * len(shapes), too_deep),
            torch.device("meta"),
        ):
            skeleton = network(config)
    except InputError:
        raise
    except (ArithmeticError, AssertionError, LookupError, MemoryError, TypeError, ValueError) as error:
        raise InputError(f"{folder / 'config.json'} describes no valid network: {error}") from error
    _compare(skeleton, shapes, mismatch)
