"""BigVGAN's generator, which is also BigVSAN's. Module names follow the published checkpoints' keys."""

from collections.abc import Sequence
from functools import cache

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.errors import check_choice
from maskaudio.models.base import register
from maskaudio.models.specmaskgit.vocoders.base import TRAINING_FLOOR, NeuralVocoder, UpsamplingConfig

_TAPS = 12
_KAISER_BETA = 4.6638  # for a transition band of 0.3 of the rate, with that many taps


@strict
class BigVGANConfig(UpsamplingConfig):
    """The shape of a `BigVGANVocoder`.

    The defaults are the 112M generator of version 1. Version 2 has no final tanh and no final bias.
    """

    model_type = "maskaudio_bigvgan"

    upsample_initial_channel: int = 1536
    upsample_rates: list[int] | tuple[int, ...] = (4, 4, 2, 2, 2, 2)
    upsample_kernel_sizes: list[int] | tuple[int, ...] = (8, 8, 4, 4, 4, 4)
    activation: str = "snakebeta"  # or "snake", whose one parameter sets both frequency and height
    snake_logscale: bool = True
    use_tanh_at_final: bool = True
    use_bias_at_final: bool = True


@cache
def _half_band_filter() -> Tensor:
    """A Kaiser-windowed sinc low-pass [taps] that cuts off at a quarter of the rate."""
    with torch.inference_mode(False):
        time = torch.arange(_TAPS) - (_TAPS - 1) / 2
        taps = torch.kaiser_window(_TAPS, periodic=False, beta=_KAISER_BETA) * torch.sinc(time / 2)
        return taps / taps.sum()


class Snake(nn.Module):
    """The Snake activation, x + sin(alpha x)^2 / beta, over [batch, channels, time]."""

    def __init__(self, width: int, config: BigVGANConfig) -> None:
        super().__init__()
        self.logscale = config.snake_logscale
        self.alpha = nn.Parameter(torch.empty(width))
        self.beta = nn.Parameter(torch.empty(width)) if config.activation == "snakebeta" else None

    def forward(self, hidden: Tensor) -> Tensor:
        alpha = self.alpha[:, None]
        beta = self.alpha[:, None] if self.beta is None else self.beta[:, None]
        if self.logscale:
            alpha = alpha.exp()
            beta = beta.exp()
        return hidden + torch.sin(hidden * alpha).square() / (beta + 1e-9)


class AntiAliased(nn.Module):
    """A Snake at twice the rate, so that the harmonics it adds can be filtered out before they fold back."""

    def __init__(self, width: int, config: BigVGANConfig) -> None:
        super().__init__()
        self.act = Snake(width, config)

    def forward(self, hidden: Tensor) -> Tensor:
        width = hidden.shape[1]
        taps = _half_band_filter().to(hidden).expand(width, 1, -1)
        hidden = F.pad(hidden, (5, 5), "replicate")
        hidden = F.conv_transpose1d(hidden, 2 * taps, stride=2, padding=15, groups=width)
        hidden = self.act(hidden)
        hidden = F.pad(hidden, (5, 6), "replicate")
        return F.conv1d(hidden, taps, stride=2, groups=width)


class AmpBlock(nn.Module):
    """An anti-aliased multi-periodicity (AMP) block: a residual pair of convolutions for each dilation."""

    def __init__(self, width: int, kernel: int, config: BigVGANConfig) -> None:
        super().__init__()
        dilations = config.resblock_dilations
        self.convs1 = nn.ModuleList(
            nn.Conv1d(width, width, kernel, padding=dilation * (kernel // 2), dilation=dilation)
            for dilation in dilations
        )
        self.convs2 = nn.ModuleList(nn.Conv1d(width, width, kernel, padding=kernel // 2) for _ in dilations)
        self.activations = nn.ModuleList(AntiAliased(width, config) for _ in range(2 * len(dilations)))

    def forward(self, hidden: Tensor) -> Tensor:
        for index, (first, second) in enumerate(zip(self.convs1, self.convs2, strict=True)):
            change = first(self.activations[2 * index](hidden))
            hidden = hidden + second(self.activations[2 * index + 1](change))
        return hidden


@register
class BigVGANVocoder(NeuralVocoder):
    """BigVGAN's generator, from log-mels [batch, mels, frames] to [batch, frames * hop_length]."""

    config_class = BigVGANConfig

    def __init__(self, config: BigVGANConfig) -> None:
        super().__init__(config)
        check_choice("activation", config.activation, ("snake", "snakebeta"))
        width = config.upsample_initial_channel
        self.conv_pre = nn.Conv1d(config.num_mels, width, 7, padding=3)
        self.ups = nn.ModuleList()
        self.resblocks = nn.ModuleList()
        for rate, kernel in zip(config.upsample_rates, config.upsample_kernel_sizes, strict=True):
            upsample = nn.ConvTranspose1d(
                width, width // 2, kernel, stride=rate, padding=(kernel - rate) // 2
            )
            self.ups.append(nn.Sequential(upsample))
            width //= 2
            self.resblocks.extend(AmpBlock(width, size, config) for size in config.resblock_kernel_sizes)
        self.activation_post = AntiAliased(width, config)
        self.conv_post = nn.Conv1d(width, 1, 7, padding=3, bias=config.use_bias_at_final)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, Snake):
            for weight in module.parameters():
                init.constant_(weight, 0.0 if module.logscale else 1.0)
        else:
            super()._init_weights(module)

    def forward(
        self,
        log_mel: Tensor,
        generators: Sequence[torch.Generator] | None = None,
        known: Tensor | None = None,
    ) -> Tensor:
        blocks_per_stage = len(self.config.resblock_kernel_sizes)
        hidden = self.conv_pre(log_mel.clamp_min(TRAINING_FLOOR).to(self.dtype))
        for index, upsample in enumerate(self.ups):
            hidden = upsample(hidden)
            blocks = self.resblocks[index * blocks_per_stage : (index + 1) * blocks_per_stage]
            hidden = sum(block(hidden) for block in blocks) / blocks_per_stage
        samples = self.conv_post(self.activation_post(hidden))[:, 0].float()
        if self.config.use_tanh_at_final:
            return samples.tanh()
        return samples.clamp(-1, 1)
