"""The unconditional DiffWave network: gated, dilated, non-causal layers over [batch, time, channels]."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.errors import InputError
from maskaudio.models.base import Network, register
from maskaudio.models.layers.conv import TimeConv
from maskaudio.models.layers.waveform_io import WaveConfig, build_ends

_FREQUENCIES = 64


class DiffWaveConfig(WaveConfig):
    """These defaults are the continuation paper's.

    Attributes:
        step_decades: The step's sinusoids run from 1 to 10 to this power, in radians for each step.
        context_seconds: How much of a window is known sound, when there is that much.
        method: How a continuation holds to its context, unless the call says otherwise.
    """

    model_type = "maskaudio_diffwave"

    sampling_rate: int = 22_050
    num_layers: int = 30
    channels: int = 64
    dilation_cycle: int = 10
    step_dim: int = 512
    step_decades: float | int = 4.0
    window_seconds: float | int = 5.0
    context_seconds: float | int = 4.0
    method: str = "interpolation"

    def __post_init__(self, **kwargs: Any) -> None:
        if not 0 < self.context_seconds < self.window_seconds:
            raise InputError("context_seconds must be above 0, and below window_seconds")
        super().__post_init__(**kwargs)


class ResidualLayer(nn.Module):
    def __init__(self, width: int, dilation: int, step_dim: int) -> None:
        super().__init__()
        self.step = nn.Linear(step_dim, width)
        self.conv = TimeConv(width, 2 * width, 3, dilation)
        self.out = nn.Linear(width, 2 * width)

    def forward(self, hidden: Tensor, step: Tensor) -> tuple[Tensor, Tensor]:
        """The next layer's input, and the skip connection."""
        gate, signal = self.conv(hidden + self.step(step)[:, None]).chunk(2, dim=2)
        residual, skip = self.out(gate.sigmoid() * signal.tanh()).chunk(2, dim=2)
        return (hidden + residual) * 0.5**0.5, skip


@register
class DiffWaveNetwork(Network):
    config_class = DiffWaveConfig
    main_input_name = "noisy"

    def __init__(self, config: DiffWaveConfig) -> None:
        super().__init__(config)
        width, size = config.channels, config.step_dim
        self.step_mlp = nn.Sequential(
            nn.Linear(2 * _FREQUENCIES, size), nn.SiLU(), nn.Linear(size, size), nn.SiLU()
        )
        self.ends = build_ends(config, width, taps=1)
        self.layers = nn.ModuleList(
            ResidualLayer(width, 2 ** (index % config.dilation_cycle), size)
            for index in range(config.num_layers)
        )
        self.skip = nn.Linear(width, width)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, nn.Linear):
            (init.zeros_ if module in self.ends.last_layers() else init.kaiming_normal_)(module.weight)
            init.zeros_(module.bias)

    def _step_embedding(self, step: Tensor) -> Tensor:
        rates = torch.logspace(0, self.config.step_decades, _FREQUENCIES, dtype=torch.float64)
        angles = step.cpu()[:, None] * rates
        return self.step_mlp(torch.cat([angles.sin(), angles.cos()], dim=1).to(step.device, self.dtype))

    def stack(self, hidden: Tensor, embedding: Tensor) -> Tensor:
        """The sum of the layers' skip connections."""
        total: Any = 0
        for layer in self.layers:
            hidden, skip = layer(hidden, embedding)
            total = total + skip
        return total

    def forward(self, noisy: Tensor, step: Tensor, level: Tensor) -> Tensor:
        """The noise in [batch, samples], at a DDPM `step` where its deviation is `level`."""
        if fused := self.optimized_module():
            return fused(noisy, step, level)
        embedding, (hidden, state) = self._step_embedding(step), self.ends.encode(noisy, level)
        total = self.stack(F.relu(hidden), embedding)
        return self.ends.decode(F.relu(self.skip(total * len(self.layers) ** -0.5)), state)
