"""Fused 8-bit forms of the networks that take the time. Each is built from the float weights, which stay."""

import threading
from collections.abc import Callable
from typing import Any

import torch
from torch import nn

from maskaudio import models
from maskaudio.runtime.int8.calibration import fast_blocks
from maskaudio.runtime.int8.denoisers import fast_denoiser
from maskaudio.runtime.int8.events import fast_event_transformer
from maskaudio.runtime.int8.hifigan import fast_vocoder
from maskaudio.runtime.int8.specvqgan import fast_decoder
from maskaudio.runtime.lora import has_adapter
from maskaudio.runtime.threads import is_small, one_thread

Builder = Callable[[Any], Any]
INT8_BUILDERS: dict[type, Builder] = {
    models.SpecMaskGITTransformer: fast_blocks,
    models.EventTransformer: fast_event_transformer,
    models.SpecVQGAN: fast_decoder,
    models.HifiGanVocoder: fast_vocoder,
    models.DAGNetwork: fast_denoiser,
    models.DiffWaveNetwork: fast_denoiser,
}


def compiled_blocks(network: Any) -> list[Any]:
    """The blocks are alike, so one compilation serves them all."""
    return [torch.compile(block) for block in network.blocks]


class OptimizedCache:
    """What `optimize` has made of a network's weights. It is made again when they change or move."""

    def __init__(self, build: Builder | None) -> None:
        self._build, self._lock = build, threading.RLock()
        self.forget()

    def forget(self) -> None:
        self._key: object = None
        self._built: Any = None
        self._memo: dict[object, Any] = {}

    def current(self, network: Any) -> Any:
        """The faster form, or None if there is none."""
        with self._lock:
            if self._key != _key(network):
                self.forget()
                fits = self._build is compiled_blocks or network.device.type == "cpu"
                if self._build and fits and not has_adapter(network):
                    training = network.training
                    with (
                        torch.inference_mode(False),
                        torch.no_grad(),
                        torch.autocast("cpu", enabled=False),
                        one_thread(is_small(network)),
                    ):
                        self._built = self._build(network.eval())
                    network.train(training)
                self._key = _key(network)  # building may have moved the weights
            return self._built

    def memo(self, network: Any) -> dict[object, Any]:
        """A place for results that depend on the weights alone."""
        self.current(network)
        return self._memo

    def __reduce__(self) -> tuple[Any, ...]:
        return OptimizedCache, (self._build,)  # packed weights cannot be copied


def _key(network: nn.Module) -> object:
    """`parameters()` would take longer than a small block does."""
    weights = [weight for weight in network._parameters.values() if weight is not None]
    own = [(weight.data_ptr(), weight.is_inference() or weight._version) for weight in weights]
    return own, [_key(child) for child in network._modules.values() if child is not None]
