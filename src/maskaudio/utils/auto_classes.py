"""Lets transformers' Auto classes find our networks, without importing either until one is asked for."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_AUTO_CONFIG = "transformers.models.auto.configuration_auto"
MODEL_TYPES = (
    "maskaudio_bigvgan",
    "maskaudio_clap_conditioner",
    "maskaudio_dag",
    "maskaudio_diffwave",
    "maskaudio_event_transformer",
    "maskaudio_flow_patch_tokenizer",
    "maskaudio_gansynth_discriminator",
    "maskaudio_gansynth_generator",
    "maskaudio_griffin_lim",
    "maskaudio_hifigan",
    "maskaudio_kind_conditioner",
    "maskaudio_note_transformer",
    "maskaudio_patch_discriminator",
    "maskaudio_patch_tokenizer",
    "maskaudio_small_conditioner",
    "maskaudio_specmaskgit_transformer",
    "maskaudio_specvqgan",
    "maskaudio_vqvae2",
    "maskaudio_wave_discriminator",
)


class _LazyConfig:
    """Holds a config's place in `AutoConfig`. Importing the networks puts the real classes there."""

    @classmethod
    def from_dict(cls, settings: dict[str, Any], **kwargs: Any) -> Any:
        import_module("maskaudio.models")
        return sys.modules[_AUTO_CONFIG].CONFIG_MAPPING[settings["model_type"]].from_dict(settings, **kwargs)


def _hold_places(module: ModuleType) -> None:
    for model_type in MODEL_TYPES:
        if model_type not in module.CONFIG_MAPPING:
            module.AutoConfig.register(model_type, _LazyConfig)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _hold_places(module)


class _Finder:
    """An import hook for that one module."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == _AUTO_CONFIG else None
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


def register_lazily() -> None:
    """Register with `AutoConfig` now if it has been imported, and otherwise when it is."""
    if hasattr(sys.modules.get(_AUTO_CONFIG), "AutoConfig"):
        _hold_places(sys.modules[_AUTO_CONFIG])
    else:
        sys.meta_path.insert(0, _Finder())
