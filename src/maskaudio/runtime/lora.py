"""Low-rank adapters on a network, through peft, and their stored form."""

import json
import tempfile
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import load_file, save_file
from torch import nn

from maskaudio.errors import InputError, import_extra
from maskaudio.runtime.state_dict import Weights, fingerprint
from maskaudio.utils.files import atomic_file, check_format_version

FORMAT_VERSION = 1
WEIGHTS = "adapter_model.safetensors"
SOUND_SETTINGS = ("known_sounds", "profiles", "weak_sounds")  # of a conditioner, which its adapter carries
_NAME = "default"


def _layers(network: nn.Module) -> dict[str, Any]:
    return {name: module for name, module in network.named_modules() if hasattr(module, "lora_A")}


def has_adapter(network: nn.Module) -> bool:
    return bool(_layers(network))


def add_adapter(network: nn.Module, rank: int, targets: list[str] | None = None) -> None:
    """Adapt `targets`, or every trainable linear layer and 2-D convolution, and freeze all else."""
    peft = import_extra("peft", "train")
    targets = targets or [
        name
        for name, module in network.named_modules()
        if isinstance(module, nn.Linear | nn.Conv2d) and module.weight.requires_grad
    ]
    # A pattern, since peft takes a listed name to mean every layer whose name ends with it.
    pattern = "|".join(name.replace(".", r"\.") for name in targets)
    peft.inject_adapter_in_model(peft.LoraConfig(r=rank, lora_alpha=rank, target_modules=pattern), network)


def _base_weights(weights: Weights) -> Weights:
    return {key.replace(".base_layer.", "."): value for key, value in weights.items() if ".lora_" not in key}


def merged_weights(network: nn.Module, weights: Weights) -> Weights:
    """`weights` as the network would have them with its adapter merged in. The network stays as it is."""
    merged = _base_weights(weights)
    for name, layer in _layers(network).items():
        merged[f"{name}.weight"] = merged[f"{name}.weight"] + layer.get_delta_weight(_NAME).detach()
    return merged


def remove_adapter(network: nn.Module, merge: bool) -> None:
    for name, layer in _layers(network).items():
        if merge:
            layer.merge()
        network.set_submodule(name, layer.get_base_layer())
    vars(network).pop("peft_config", None)
    network.requires_grad_(True)


def save_adapter(network: Any, folder: Path) -> None:
    """peft's two files. The header names the weights underneath, and the sounds that the adapter adds."""
    peft = import_extra("peft", "train")
    header = {
        "format_version": FORMAT_VERSION,
        "base": fingerprint(_base_weights(network.state_dict())),
        **{setting: getattr(network.config, setting, None) for setting in SOUND_SETTINGS},
    }
    weights = peft.get_peft_model_state_dict(network, save_embedding_layers=False)
    with tempfile.TemporaryDirectory() as scratch, atomic_file(folder / "adapter_config.json") as target:
        network.peft_config[_NAME].save_pretrained(scratch)
        target.write_bytes((Path(scratch) / "adapter_config.json").read_bytes())
    with atomic_file(folder / WEIGHTS) as target:
        tensors = {key: value.contiguous() for key, value in weights.items()}
        save_file(tensors, target, {"maskaudio": json.dumps(header)})


def _read_header(folder: Path) -> dict[str, Any]:
    try:
        with safe_open(folder / WEIGHTS, "pt") as file:
            header = json.loads(file.metadata()["maskaudio"])
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / WEIGHTS} is damaged, or not a maskaudio adapter") from error
    check_format_version(header["format_version"], FORMAT_VERSION, folder)
    return header


def fits(network: nn.Module, folder: Path) -> bool:
    """Whether the adapter in `folder` was trained on this very network."""
    return _read_header(folder)["base"] == fingerprint(_base_weights(network.state_dict()))


def check_adapter(network: nn.Module, folder: Path) -> dict[str, Any]:
    """Return the adapter's header, if it fits the network."""
    if not fits(network, folder):
        raise InputError(f"{folder} was trained on another model's weights; load the model that it names")
    return _read_header(folder)


def load_adapter(network: nn.Module, folder: Path, scale: float) -> None:
    weights = load_file(folder / WEIGHTS)
    down = {key.partition(".lora_A")[0]: value for key, value in weights.items() if ".lora_A" in key}
    with torch.random.fork_rng([]):  # peft draws starting weights
        add_adapter(network, len(next(iter(down.values()))), list(down))
    scaled = {key: value * scale if ".lora_B" in key else value for key, value in weights.items()}
    import_extra("peft", "train").set_peft_model_state_dict(network, scaled)
    network.train(network.training)
