"""DAG's score network: a UNet of GBlocks around a bidirectional GRU (DAG paper, section 2 and figure 1).

Hidden states are [batch, time, channels]. The paper gives no kernel sizes or dilations, so those are ours.
"""

import math
from collections.abc import Sequence
from functools import partial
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
_SLOPE = 0.2  # of the leaky ReLUs
_FREQUENCIES = 32  # random Fourier features of the noise level


class DAGConfig(WaveConfig):
    """The shape of a `DAGNetwork`. The defaults are DAG48 (DAG paper, section 3.2).

    Attributes:
        channels: The width of each encoder level.
        strides: The factor by which each level shortens the sequence.
        noise_dim: The width of the noise level's embedding.
        label_dim: The width of a label's embedding. If None, 10 for each label, as in the paper.
        fourier_scale: The standard deviation of the random Fourier features' frequencies.
    """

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

    def label_index(self, label: str | None) -> int:
        """Return a label's row in the embedding. None is the null label, which comes last."""
        if label is None:
            return len(self.labels)
        return index_of("label", label, self.labels)


class GBlock(nn.Module):
    """A residual block of four units, each FiLM, leaky ReLU and convolution. The first unit resamples.

    [batch, time, inputs] to [batch, time / stride, outputs], or [batch, time * stride, outputs] if `up`.
    """

    def __init__(
        self, inputs: int, outputs: int, stride: int, up: bool, dilations: Sequence[int], condition_dim: int
    ) -> None:
        super().__init__()
        self.stride = stride
        self.up = up
        self.widths = [inputs] * 2 + [outputs] * 6  # a shift and a scale for each unit's input
        self.film = nn.Linear(condition_dim, sum(self.widths))
        self.shortcut = nn.Linear(inputs, outputs)
        self.convs = nn.ModuleList([TimeConv(inputs, outputs, 2 * stride + 1, stride=stride, transposed=up)])
        self.convs.extend(TimeConv(outputs, outputs, 3, dilation) for dilation in dilations)

    def _resampled_shortcut(self, hidden: Tensor) -> Tensor:
        if self.stride == 1:
            return self.shortcut(hidden)
        if self.up:
            image = as_image(self.shortcut(hidden))
            return as_sequence(F.interpolate(image, scale_factor=(1, self.stride), mode="bilinear"))
        pooled = hidden.unflatten(1, (-1, self.stride)).mean(2)
        return self.shortcut(pooled)

    def forward(self, hidden: Tensor, condition: Tensor) -> Tensor:
        """`condition` is [batch, condition_dim]."""
        film = self.film(condition)[:, None].split(self.widths, dim=2)

        def unit(index: int, inputs: Tensor) -> Tensor:
            shift = film[2 * index]
            scale = 1 + film[2 * index + 1]
            modulated = torch.addcmul(shift, inputs, scale)
            return self.convs[index](F.leaky_relu_(modulated, _SLOPE))

        hidden = unit(1, unit(0, hidden)) + self._resampled_shortcut(hidden)
        return unit(3, unit(2, hidden)) + hidden


@register
class DAGNetwork(Network):
    """The label-conditioned score network of DAG (DAG paper, section 2)."""

    config_class = DAGConfig
    main_input_name = "noisy"
    frequencies: Tensor

    def __init__(self, config: DAGConfig) -> None:
        super().__init__(config)
        noise_dim = config.noise_dim
        self.register_buffer("frequencies", torch.empty(_FREQUENCIES))
        self.noise_mlp = nn.Sequential(
            nn.Linear(2 * _FREQUENCIES, noise_dim // 2),
            nn.SiLU(),
            nn.Linear(noise_dim // 2, noise_dim),
            nn.SiLU(),
            nn.Linear(noise_dim, noise_dim),
        )
        num_labels = len(config.labels)
        label_dim = config.label_dim or 10 * max(num_labels, 1)
        self.label_embedding = nn.Embedding(num_labels + 1, label_dim)

        widths = [config.stem_channels, *config.channels]
        levels = list(zip(pairwise(widths), config.strides, strict=True))
        block = partial(GBlock, dilations=config.dilations, condition_dim=noise_dim + label_dim)
        self.ends: Any = build_ends(config, widths[0], taps=3)
        self.down = nn.ModuleList()
        for (outer, inner), stride in levels:
            self.down.append(block(outer, inner, stride, up=False))
        self.up = nn.ModuleList()
        for (outer, inner), stride in reversed(levels):
            self.up.append(block(inner, outer, stride, up=True))
        self.gru = nn.GRU(
            widths[-1], config.gru_size, config.gru_layers, batch_first=True, bidirectional=True
        )
        self.gru_out = nn.Linear(2 * config.gru_size, widths[-1])
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if module is self:
            frequencies = self.config.fourier_scale * torch.randn(_FREQUENCIES)
            # Exact in bfloat16, since an error in a frequency is a far larger one in its phase.
            init.copy_(self.frequencies, frequencies.bfloat16())
        elif isinstance(module, nn.Embedding):
            labels = torch.randn_like(module.weight[1:])
            init.copy_(module.weight, F.pad(labels, (0, 0, 0, 1)))  # the null label starts at zero
        elif isinstance(module, nn.GRU):
            bound = module.hidden_size**-0.5
            for weight in module.parameters():
                init.uniform_(weight, -bound, bound)
        else:
            super()._init_weights(module)
            if self.config.n_fft and module in self.ends.last_layers():
                init.zeros_(module.weight)

    def _condition(self, sigma: Tensor, labels: Tensor) -> Tensor:
        """The FiLM layers' input, [batch, noise_dim + label_dim]: the paper's g beside its c."""
        angles = 2 * math.pi * sigma.log10()[:, None] * self.frequencies.float()
        features = torch.cat([angles.sin(), angles.cos()], dim=1).to(self.dtype)
        noise_emb = self.noise_mlp(features).expand(len(labels), -1)
        label_emb = self.label_embedding(labels).to(noise_emb.dtype)
        return torch.cat([noise_emb, label_emb], dim=1)

    def forward(self, noisy: Tensor, sigma: Tensor, labels: Tensor, guidance: float | None = None) -> Tensor:
        """Predict the noise, which is -sigma times the score. Returns float32 [batch, samples].

        Args:
            noisy: [batch, samples]. A single item is broadcast over all the labels.
            sigma: [batch], the noise's standard deviation.
            labels: [batch] of label indices.
            guidance: The scale of classifier-free guidance. `labels` is then a label and the null label,
                and the result is uncond + guidance * (cond - uncond), [1, samples].
        """
        if optimized := self.optimized_module():
            return optimized(noisy, sigma, labels, guidance)

        condition = self._condition(sigma, labels)
        hidden, state = self.ends.encode(noisy, sigma)
        length = hidden.shape[1]
        padding = -length % math.prod(self.config.strides)
        hidden = F.pad(hidden, (0, 0, 0, padding))

        skips = []
        for block in self.down:
            hidden = block(hidden, condition)
            skips.append(hidden)
        with torch.autocast(hidden.device.type, enabled=False):
            hidden, _ = self.gru(hidden.to(self.dtype))
        hidden = self.gru_out(hidden)
        for block in self.up:  # the deepest skip is the residual around the GRU
            hidden = block(hidden + skips.pop(), condition)

        hidden = F.leaky_relu(hidden[:, :length], _SLOPE)
        return self.ends.decode(hidden, state, guidance)
