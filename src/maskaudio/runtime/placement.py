"""Placing a pipeline's networks with Accelerate: `device_map`, and offloading layer by layer."""

from collections.abc import Mapping, Sequence

import torch
from accelerate import cpu_offload, infer_auto_device_map
from accelerate.hooks import AlignDevicesHook, add_hook_to_module
from torch import nn

from maskaudio.errors import InputError
from maskaudio.runtime.devices import pick_device

Device = str | int | torch.device
DeviceMap = Device | Mapping[str, Device]
MaxMemory = dict[str | int, str | int]
_STRATEGIES = ("auto", "balanced", "balanced_low_0", "sequential")
_LAYERS = (nn.Linear, nn.Conv1d, nn.Conv2d, nn.ConvTranspose1d, nn.ConvTranspose2d)


def _named(device: Device) -> torch.device:
    """A number stands for that accelerator, as it does in Accelerate's maps."""
    if isinstance(device, int):
        accelerator = torch.accelerator.current_accelerator(check_available=True)
        device = f"{accelerator.type if accelerator else 'cuda'}:{device}"
    return pick_device(str(device))


def mapped_device(
    networks: Sequence[nn.Module], device_map: DeviceMap, max_memory: MaxMemory | None = None
) -> torch.device:
    """The one device that a `device_map` gives a pipeline.

    Under a strategy such as "auto", it is the first that Accelerate finds room on. The networks stay
    together, since they hand each other tensors at every step, and the largest pipeline is under 1 GB.
    """
    if isinstance(device_map, str) and device_map in _STRATEGIES:
        whole = nn.ModuleDict({"pipeline": nn.ModuleList(networks)})
        found = infer_auto_device_map(whole, max_memory, no_split_module_classes=["ModuleList"])
        if "disk" in found.values():
            raise InputError("the model does not fit in the memory of any one device")
        device_map = found
    names = [device_map] if isinstance(device_map, str | int | torch.device) else list(device_map.values())
    devices = {_named(name) for name in names}
    if len(devices) != 1:
        raise InputError("device_map must name one device; to save memory, use enable_model_cpu_offload()")
    return devices.pop()


def offload_layers(network: nn.Module, device: torch.device) -> None:
    """Keep linear layers and convolutions on the CPU, and bring each to `device` only for its own call.

    All else goes to `device`. Embeddings and codebooks are read outside their own calls, where Accelerate's
    hooks would leave them without data.
    """
    for module in list(network.modules()):
        if isinstance(module, _LAYERS):
            cpu_offload(module.cpu(), device)
        else:
            add_hook_to_module(module, AlignDevicesHook(device))
