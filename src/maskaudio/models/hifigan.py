"""HiFi-GAN, through the generator that transformers ships for SpeechT5."""

import math
from collections.abc import Sequence

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor
from transformers import SpeechT5HifiGan, SpeechT5HifiGanConfig

from maskaudio.errors import InputError
from maskaudio.models.base import register
from maskaudio.models.tokenizer import MelConfig
from maskaudio.models.vocoder import Vocoder

_TRAINING_FLOOR = math.log(1e-5)


@strict
class HifiGanConfig(MelConfig):
    """The defaults are HiFi-GAN V1."""

    model_type = "maskaudio_hifigan"

    upsample_initial_channel: int = 512
    upsample_rates: list[int] | tuple[int, ...] = (8, 8, 2, 2)
    upsample_kernel_sizes: list[int] | tuple[int, ...] = (16, 16, 4, 4)
    resblock_kernel_sizes: list[int] | tuple[int, ...] = (3, 7, 11)
    resblock_dilations: list[int] | tuple[int, ...] = (1, 3, 5)


@register
class HifiGanVocoder(Vocoder):
    config_class = HifiGanConfig

    def __init__(self, config: HifiGanConfig) -> None:
        super().__init__(config)
        if math.prod(config.upsample_rates) != config.hop_length:
            raise InputError(f"upsample_rates must multiply to the hop_length, {config.hop_length}")
        self.generator = SpeechT5HifiGan(
            SpeechT5HifiGanConfig(
                model_in_dim=config.num_mels,
                sampling_rate=config.sampling_rate,
                upsample_initial_channel=config.upsample_initial_channel,
                upsample_rates=list(config.upsample_rates),
                upsample_kernel_sizes=list(config.upsample_kernel_sizes),
                resblock_kernel_sizes=list(config.resblock_kernel_sizes),
                resblock_dilation_sizes=[list(config.resblock_dilations)] * len(config.resblock_kernel_sizes),
                normalize_before=False,
            )
        )
        self.post_init()

    def forward(
        self,
        log_mel: Tensor,
        generators: Sequence[torch.Generator] | None = None,
        known: Tensor | None = None,
    ) -> Tensor:
        return self.generator(log_mel.clamp_min(_TRAINING_FLOOR).mT.to(self.dtype)).float()
