"""Faster arithmetic for networks whose stored weights stay as they are."""

from collections.abc import Sequence

import torch
from torch import nn

from maskaudio.errors import InputError, check_choice
from maskaudio.runtime import devices, int8

PRECISIONS = ("auto", "int8", "bfloat16", "float16", "float32")
_ATTRIBUTE = "_maskaudio_precision"  # on the network, since pipelines share their networks


def _has_int8(device: torch.device) -> bool:
    return device.type == "cpu" and devices.cpu_has_int8() and int8.kernel_works()


def best_precision(device: torch.device) -> str:
    if device.type in ("cuda", "mps"):
        return "float16"
    if _has_int8(device):
        return "int8"
    return "bfloat16" if device.type == "cpu" and devices.cpu_has_bfloat16() else "float32"


def set_precision(networks: Sequence[nn.Module], precision: str, device: torch.device) -> None:
    check_choice("precision", precision, PRECISIONS)
    if precision == "auto":
        precision = best_precision(device)
    if precision == "int8" and not _has_int8(device):
        raise InputError("int8 needs a CPU with VNNI or AMX instructions; use the precision 'auto'")
    for network in networks:
        int8.use_int8(network, precision == "int8")
        setattr(network, _ATTRIBUTE, precision)


def precision_of(network: nn.Module) -> str:
    return getattr(network, _ATTRIBUTE, "float32")


def autocast(network: nn.Module, device: torch.device) -> torch.autocast:
    """The context in which to run `network`. Beside int8 layers, the rest uses bfloat16 where it is fast."""
    precision = precision_of(network)
    if precision == "int8":
        precision = "bfloat16" if device.type == "cpu" and devices.cpu_has_bfloat16() else "float32"
    if precision == "float32":
        return torch.autocast(device.type, enabled=False)
    return torch.autocast(device.type, getattr(torch, precision))
