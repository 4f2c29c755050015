"""Running a batch so that each item's result is, bit for bit, what it would be alone."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F
from torch.overrides import TorchFunctionMode

from maskaudio.models import FlowPatchTokenizer, MaskedTransformer, SpectrogramTokenizer
from maskaudio.runtime.int8.events import FastEventTransformer
from maskaudio.runtime.int8.transformer import SHORT

_VECTOR = 64  # the most elements that a CPU kernel takes at once
_MATMULS = (torch.matmul, Tensor.matmul, Tensor.__matmul__)


def is_batch_invariant(transformer: MaskedTransformer, tokenizer: SpectrogramTokenizer, columns: int) -> bool:
    """Whether grids this long can share the transformer's passes, and the tokenizer's by `SeparateProducts`.

    Elements that are left over from a kernel's vectors are rounded another way. Odd widths leave some, and
    so does a tensor's split among threads.
    """
    if columns > SHORT or torch.get_num_threads() > 1 or not isinstance(tokenizer, FlowPatchTokenizer):
        return False
    if not isinstance(transformer.optimized_module(), FastEventTransformer):
        return False
    widths = [transformer.config.codebook_size, tokenizer.config.num_mels, tokenizer.config.frame_size]
    widths += [
        config.hidden_size // config.num_attention_heads for config in (transformer.config, tokenizer.config)
    ]
    return all(width % _VECTOR == 0 for width in widths)


class SeparateProducts(TorchFunctionMode):
    """Within this, matrix products run one item at a time, and all else on the whole batch.

    A float product's order of sums depends on its number of rows. The batch must be the first dimension.
    """

    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: tuple[Any, ...] = (), kwargs: Any = None
    ) -> Any:
        if func is F.linear:
            return torch.cat([func(item, *args[1:], **kwargs or {}) for item in args[0].split(1)])
        if func in _MATMULS:
            return torch.cat(list(map(func, args[0].split(1), args[1].split(1))))
        return func(*args, **kwargs or {})
