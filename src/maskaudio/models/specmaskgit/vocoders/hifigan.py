"""HiFi-GAN, through the generator that transformers ships for SpeechT5."""

from collections.abc import Sequence

import torch
import transformers  # whose SpeechT5 classes load on first use
from huggingface_hub.dataclasses import strict
from torch import Tensor

from maskaudio.models.base import register
from maskaudio.models.specmaskgit.vocoders.base import TRAINING_FLOOR, NeuralVocoder, UpsamplingConfig


@strict
class HifiGanConfig(UpsamplingConfig):
    """The shape of a `HifiGanVocoder`. The defaults are HiFi-GAN V1."""

    model_type = "maskaudio_hifigan"


@register
class HifiGanVocoder(NeuralVocoder):
    """HiFi-GAN's generator, from log-mels [batch, mels, frames] to [batch, frames * hop_length]."""

    config_class = HifiGanConfig

    def __init__(self, config: HifiGanConfig) -> None:
        super().__init__(config)
        self.generator = transformers.SpeechT5HifiGan(
            transformers.SpeechT5HifiGanConfig(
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
        log_mel = log_mel.clamp_min(TRAINING_FLOOR)
        if optimized := self.optimized_module():
            return optimized(log_mel)
        return self.generator(log_mel.mT.to(self.dtype)).float()
