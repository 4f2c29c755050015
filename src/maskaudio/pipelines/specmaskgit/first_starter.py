"""When the default model stands aside for `specmaskgit-v1`, which was the default of release 0.1.0.

Adapters, embeddings and components belong to the weights that they were made with. A program that gives
the default those of the first starter gets the first starter.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from torch import nn

from maskaudio import models
from maskaudio.pipelines.checkpoint import STARTERS
from maskaudio.pipelines.options import CallOptions

DEFAULT = "specmaskgit"
FIRST_STARTER = "specmaskgit-v1"
_EMBEDDING_DIM = 64
_SAMPLING_RATE = 22_050


def is_default(transformer: models.MaskedTransformer) -> bool:
    return Path(transformer.name_or_path) == STARTERS / DEFAULT / "transformer"


def has_first_embeddings(options: CallOptions) -> bool:
    given = [
        embeds for embeds in (options.prompt_embeds, options.negative_prompt_embeds) if embeds is not None
    ]
    return any(tuple(np.shape(embeds))[-1:] == (_EMBEDDING_DIM,) for embeds in given)


def has_first_component(components: Iterable[object]) -> bool:
    """Whether any of them could fit the first starter, and cannot fit the default."""
    for component in components:
        if isinstance(component, models.SpecMaskGITTransformer):
            return True
        if isinstance(component, models.Conditioner) and component.embedding_dim == _EMBEDDING_DIM:
            return True
        if isinstance(component, nn.Module):
            config = getattr(component, "config", None)
            if getattr(config, "sampling_rate", None) == _SAMPLING_RATE:
                return True
    return False
