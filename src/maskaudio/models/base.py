"""What every network shares: a versioned config, safe loading, and PyTorch's own initialisation."""

import dataclasses
import difflib
import math
from collections.abc import Callable
from typing import Any, Self, TypeVar

import torch
from huggingface_hub.errors import StrictDataclassError
from torch import nn
from transformers import AutoConfig, AutoModel, PreTrainedConfig, PreTrainedModel
from transformers import initialization as init

from maskaudio.errors import InputError
from maskaudio.utils.files import check_format_version

FORMAT_VERSION = 1
MODELS: dict[str, Any] = {}  # by class name, which is all that a checkpoint records
Model = TypeVar("Model", bound=Callable[..., Any])


class NetworkConfig(PreTrainedConfig):
    format_version: int = FORMAT_VERSION

    def __post_init__(self, **kwargs: Any) -> None:
        check_format_version(self.format_version, FORMAT_VERSION, f"this {self.model_type} config")
        names = [field.name for field in dataclasses.fields(self)]
        for key in kwargs:  # transformers would store a misspelt setting, and use the default
            if meant := difflib.get_close_matches(key, names, n=1, cutoff=0.85):
                raise InputError(f"{type(self).__name__} has no setting {key!r}; did you mean {meant[0]!r}?")
        super().__post_init__(**kwargs)

    @classmethod
    def settings(cls) -> list[str]:
        """The names of this config's own fields."""
        inherited = {field.name for field in dataclasses.fields(NetworkConfig)}
        return [field.name for field in dataclasses.fields(cls) if field.name not in inherited]

    @classmethod
    def checked(cls, where: str, **settings: Any) -> Self:
        """Build a config from a user's file."""
        try:
            return cls(**settings)
        except StrictDataclassError as error:
            raise InputError(f"{where}: {' '.join(str(error).split())}") from error


class Network(PreTrainedModel):
    _optimized: Any = None  # what `optimize` has made of the weights

    def optimized_module(self) -> Any:
        """The network's faster form, if it has one and no gradient is wanted."""
        if self._optimized is None:
            return None
        if self.training or torch.is_grad_enabled():
            self._optimized.forget()  # a fused optimiser changes weights without a trace in their version
            return None
        return self._optimized.current(self)

    @property
    def device(self) -> torch.device:
        """Where it computes. An offloaded layer's weights are on the "meta" device between its calls."""
        device = super().device
        if device.type == "meta" and hasattr(self, "_hf_hook"):
            return torch.device(self._hf_hook.execution_device)
        return device

    fused = optimized_module  # its name in release 0.1.0

    @property
    def derived(self) -> Any:
        """The name of `_optimized` in release 0.1.0."""
        return self._optimized

    def _init_weights(self, module: nn.Module) -> None:
        """Scale by fan-in: transformers' fixed deviation of 0.02 does not suit convolutions."""
        if isinstance(module, nn.Linear | nn.Conv1d | nn.Conv2d | nn.ConvTranspose1d | nn.ConvTranspose2d):
            init.kaiming_uniform_(module.weight, a=math.sqrt(5))
            if module.bias is not None:
                init.zeros_(module.bias)
        else:
            super()._init_weights(module)


def register(model: Model) -> Model:
    """Make a network known to pipelines and to the Auto classes."""
    config = model.config_class  # type: ignore[attr-defined]
    AutoConfig.register(config.model_type, config, exist_ok=True)
    AutoModel.register(config, model, exist_ok=True)
    MODELS[model.__name__] = model
    return model
