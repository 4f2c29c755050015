"""LoRA adapters on a pipeline, with diffusers' method names."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from torch import nn

from maskaudio.errors import InputError, check_number
from maskaudio.pipelines import hub
from maskaudio.pipelines.checkpoint import ADAPTER_FOLDER
from maskaudio.runtime import lora
from maskaudio.utils.files import PathLike

_BASE_SOUNDS = "_maskaudio_base_sounds"


class AdapterMixin:
    """An adapter is a folder with one peft adapter for each component that it changes."""

    if TYPE_CHECKING:
        components: dict[str, Any]
        optimize: Any

        @property
        def precision(self) -> str: ...

    def _adapted(self) -> dict[str, Any]:
        networks = {name: part for name, part in self.components.items() if isinstance(part, nn.Module)}
        return {name: network for name, network in networks.items() if lora.has_adapter(network)}

    def load_lora_weights(self, name_or_path: PathLike, scale: float = 1.0, **hub_options: Any) -> Self:
        """Add the adapter of a `finetune --lora` result, which is a folder or a Hub id, or an adapter alone.

        It replaces any adapter that has not been fused. `scale` weakens or strengthens it.
        """
        check_number("scale", scale)
        folder = Path(name_or_path).expanduser()
        if not folder.is_dir():
            folder = hub.download(name_or_path, ["*adapter_*"], **hub_options)
        folder = folder / ADAPTER_FOLDER if (folder / ADAPTER_FOLDER).is_dir() else folder
        parts = {file.parent.name: file.parent for file in folder.glob(f"*/{lora.WEIGHTS}")}
        if not parts:
            raise InputError(f"{name_or_path} holds no adapter")
        if absent := [name for name in parts if not isinstance(self.components.get(name), nn.Module)]:
            raise InputError(f"{name_or_path} adapts a {absent[0]}, which this pipeline does not have")
        self._prepare_for_adapter(parts)
        headers = {name: lora.check_adapter(self.components[name], part) for name, part in parts.items()}
        self.unload_lora_weights()
        for name, header in headers.items():
            network = self.components[name]
            lora.load_adapter(network, parts[name], scale)
            sounds = {setting: header[setting] for setting in lora.SOUND_SETTINGS if header.get(setting)}
            setattr(network, _BASE_SOUNDS, {setting: getattr(network.config, setting) for setting in sounds})
            network.config.update(sounds)
        return self

    def _prepare_for_adapter(self, parts: dict[str, Path]) -> None:
        """A pipeline's chance to fetch the weights that an adapter, a folder for each component, is for."""

    def save_lora_weights(self, save_directory: PathLike) -> None:
        """Save the loaded adapter alone, with its scale."""
        if not self._adapted():
            raise InputError("this pipeline has no adapter to save")
        for name, network in self._adapted().items():
            lora.save_adapter(network, Path(save_directory) / name)

    def fuse_lora(self) -> Self:
        """Merge the adapter into the weights for good, so that it costs no time."""
        return self._remove_adapter(merge=True)

    def unload_lora_weights(self) -> Self:
        """Drop an adapter that has not been fused."""
        return self._remove_adapter(merge=False)

    def _remove_adapter(self, merge: bool) -> Self:
        precision = self.precision
        self.optimize("float32")  # which drops the copies of the weights that the fast path holds
        for network in self._adapted().values():
            lora.remove_adapter(network, merge)
            before = vars(network).pop(_BASE_SOUNDS, {})
            if not merge:
                network.config.update(before)
        return self.optimize(precision)
