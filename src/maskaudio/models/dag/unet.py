"""DAG's score network: a UNet of GBlocks around a bidirectional GRU, over [batch, time, channels]."""

import math
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.errors import InputError
from maskaudio.models.base import Network, register
from maskaudio.models.layers.conv import TimeConv, as_image, as_sequence
from maskaudio.models.layers.waveform_io import WaveConfig, build_ends
from maskaudio.utils.prompts import index_of

URBAN_SOUNDS = (
    "air conditioner",
    "car horn",
    "children playing",
    "dog bark",
    "drilling",
    "engine idling",
    "gun shot",
    "jackhammer",
    "siren",
    "street music",
)
_SLOPE = 0.2
_FREQUENCIES = 32


class DAGConfig(WaveConfig):
    """These defaults are DAG48. A label's embedding has `label_dim` values, or 10 for each label."""

    model_type = "maskaudio_dag"

    labels: list[str] | tuple[str, ...] = URBAN_SOUNDS
    stem_channels: int = 32
    channels: list[int] | tuple[int, ...] = (64, 128, 128, 256, 512)
    strides: list[int] | tuple[int, ...] = (2, 2, 4, 4, 5)
    dilations: list[int] | tuple[int, ...] = (2, 4, 8)  # of each block's last three convolutions
    gru_size: int = 512
    gru_layers: int = 2
    noise_dim: int = 256
    label_dim: int | None = None
    fourier_scale: float | int = 16.0

    def __post_init__(self, **kwargs: Any) -> None:
        if len(self.channels) != len(self.strides) or len(self.dilations) != 3:
            raise InputError("a DAG network needs one stride for each of its channels, and three dilations")
        super().__post_init__(**kwargs)

    def label_index(self, label: Any) -> int:
        """None is the null label, which comes last."""
        return len(self.labels) if label is None else index_of("label", label, self.labels)


class GBlock(nn.Module):
    """Four units of FiLM, activation and convolution. The first changes the rate."""

    def __init__(
        self, inputs: int, outputs: int, stride: int, up: bool, config: DAGConfig, size: int
    ) -> None:
        super().__init__()
        self.stride, self.up, self.widths = stride, up, [inputs] * 2 + [outputs] * 6
        self.film = nn.Linear(size, sum(self.widths))
        self.shortcut = nn.Linear(inputs, outputs)
        first = TimeConv(inputs, outputs, 2 * stride + 1, stride=stride, transposed=up)
        self.convs = nn.ModuleList([first, *(TimeConv(outputs, outputs, 3, d) for d in config.dilations)])

    def _resampled(self, hidden: Tensor) -> Tensor:
        if self.stride == 1:
            return self.shortcut(hidden)
        if not self.up:
            return self.shortcut(hidden.unflatten(1, (-1, self.stride)).mean(2))
        image = as_image(self.shortcut(hidden))
        return as_sequence(F.interpolate(image, scale_factor=(1, self.stride), mode="bilinear"))

    def forward(self, hidden: Tensor, condition: Tensor) -> Tensor:
        film = self.film(condition)[:, None].split(self.widths, dim=2)

        def unit(index: int, inputs: Tensor) -> Tensor:
            modulated = torch.addcmul(film[2 * index], inputs, 1 + film[2 * index + 1])
            return self.convs[index](F.leaky_relu_(modulated, _SLOPE))

        hidden = unit(1, unit(0, hidden)) + self._resampled(hidden)
        return unit(3, unit(2, hidden)) + hidden


@register
class DAGNetwork(Network):
    config_class = DAGConfig
    main_input_name = "noisy"
    frequencies: Tensor

    def __init__(self, config: DAGConfig) -> None:
        super().__init__(config)
        count, noise_dim, widths = (
            len(config.labels),
            config.noise_dim,
            [config.stem_channels, *config.channels],
        )
        self.register_buffer("frequencies", torch.empty(_FREQUENCIES))
        self.noise_mlp = nn.Sequential(
            nn.Linear(2 * _FREQUENCIES, noise_dim // 2),
            nn.SiLU(),
            nn.Linear(noise_dim // 2, noise_dim),
            nn.SiLU(),
            nn.Linear(noise_dim, noise_dim),
        )
        self.label_embedding = nn.Embedding(count + 1, config.label_dim or 10 * max(count, 1))
        size = noise_dim + self.label_embedding.embedding_dim
        self.ends = build_ends(config, widths[0], taps=3)
        levels = list(zip(pairwise(widths), config.strides, strict=True))
        self.down = nn.ModuleList(GBlock(a, b, stride, False, config, size) for (a, b), stride in levels)
        self.up = nn.ModuleList(GBlock(b, a, stride, True, config, size) for (a, b), stride in levels[::-1])
        self.gru = nn.GRU(
            widths[-1], config.gru_size, config.gru_layers, batch_first=True, bidirectional=True
        )
        self.gru_out = nn.Linear(2 * config.gru_size, widths[-1])
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if module is self:
            # Exact in bfloat16, since an error in a frequency is a far larger one in its phase.
            init.copy_(self.frequencies, (self.config.fourier_scale * torch.randn(_FREQUENCIES)).bfloat16())
        elif isinstance(module, nn.Embedding):
            init.copy_(module.weight, F.pad(torch.randn_like(module.weight[1:]), (0, 0, 0, 1)))
        elif isinstance(module, nn.GRU):
            for weight in module.parameters():
                init.uniform_(weight, -(module.hidden_size**-0.5), module.hidden_size**-0.5)
        else:
            super()._init_weights(module)
            if self.config.n_fft and module in self.ends.last_layers():
                init.zeros_(module.weight)

    def _condition(self, sigma: Tensor, labels: Tensor) -> Tensor:
        angles = 2 * math.pi * sigma.log10()[:, None] * self.frequencies.float()
        features = torch.cat([angles.sin(), angles.cos()], dim=1).to(self.dtype)
        noise = self.noise_mlp(features).expand(len(labels), -1)
        return torch.cat([noise, self.label_embedding(labels).to(noise.dtype)], dim=1)

    def forward(self, noisy: Tensor, sigma: Tensor, labels: Tensor, guidance: float | None = None) -> Tensor:
        """The noise in [batch, samples], which is -sigma times the score. One item may have many labels.

        With `guidance`, it has two, and the result is the second's plus that much of the way to the first's.
        """
        if fused := self.optimized_module():
            return fused(noisy, sigma, labels, guidance)
        condition, (hidden, state) = self._condition(sigma, labels), self.ends.encode(noisy, sigma)
        length, skips = hidden.shape[1], []
        hidden = F.pad(hidden, (0, 0, 0, -length % math.prod(self.config.strides)))
        for block in self.down:
            skips.append(hidden := block(hidden, condition))
        with torch.autocast(hidden.device.type, enabled=False):
            memory = self.gru(hidden.to(self.dtype))[0]
        hidden = self.gru_out(memory)
        for block in self.up:
            hidden = block(hidden + skips.pop(), condition)
        return self.ends.decode(F.leaky_relu(hidden[:, :length], _SLOPE), state, guidance)
