"""What every network shares: a versioned config, safe loading, and PyTorch's own initialisation."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from torch import nn
from transformers import AutoConfig, AutoModel, PreTrainedConfig, PreTrainedModel
from transformers import initialization as init

from maskaudio.storage import check_format_version

FORMAT_VERSION = 1
MODELS: dict[str, Any] = {}  # by class name, which is all that a checkpoint records
Model = TypeVar("Model", bound=Callable[..., Any])


class NetworkConfig(PreTrainedConfig):
    format_version: int = FORMAT_VERSION

    def __post_init__(self, **kwargs: Any) -> None:
        check_format_version(self.format_version, FORMAT_VERSION, f"this {self.model_type} config")
        super().__post_init__(**kwargs)


class Network(PreTrainedModel):
    def _init_weights(self, module: nn.Module) -> None:
        """Scale by fan-in: transformers' fixed deviation of 0.02 does not suit convolutions."""
        if isinstance(module, nn.Linear | nn.Conv1d | nn.Conv2d | nn.ConvTranspose1d):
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
