"""The unconditional DiffWave denoiser: a non-causal WaveNet (continuation paper, sections 3.2 and 4.1).

Hidden states are [batch, time, channels].
"""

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
    """The shape of a `DiffWaveNetwork`, and its windows. The defaults are the continuation paper's.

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
    """A dilated convolution with a gated activation, conditioned on the diffusion step."""

    def __init__(self, width: int, dilation: int, step_dim: int) -> None:
        super().__init__()
        self.step = nn.Linear(step_dim, width)
        self.conv = TimeConv(width, 2 * width, 3, dilation)
        self.out = nn.Linear(width, 2 * width)

    def forward(self, hidden: Tensor, step: Tensor) -> tuple[Tensor, Tensor]:
        """Return the next layer's input and the skip connection. `step` is [batch, step_dim]."""
        conditioned = hidden + self.step(step)[:, None]
        gate, signal = self.conv(conditioned).chunk(2, dim=2)
        gated = gate.sigmoid() * signal.tanh()
        residual, skip = self.out(gated).chunk(2, dim=2)
        return (hidden + residual) * 0.5**0.5, skip


@register
class DiffWaveNetwork(Network):
    """DiffWave's noise predictor: residual layers whose dilation doubles, and whose skips are summed."""

    config_class = DiffWaveConfig
    main_input_name = "noisy"

    def __init__(self, config: DiffWaveConfig) -> None:
        super().__init__(config)
        width = config.channels
        self.step_mlp = nn.Sequential(
            nn.Linear(2 * _FREQUENCIES, config.step_dim),
            nn.SiLU(),
            nn.Linear(config.step_dim, config.step_dim),
            nn.SiLU(),
        )
        self.ends: Any = build_ends(config, width, taps=1)
        self.layers = nn.ModuleList()
        for index in range(config.num_layers):
            dilation = 2 ** (index % config.dilation_cycle)
            self.layers.append(ResidualLayer(width, dilation, config.step_dim))
        self.skip = nn.Linear(width, width)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if not isinstance(module, nn.Linear):
            return
        if module in self.ends.last_layers():
            init.zeros_(module.weight)
        else:
            init.kaiming_normal_(module.weight)
        init.zeros_(module.bias)

    def _step_embedding(self, step: Tensor) -> Tensor:
        """Embed timesteps [batch] as [batch, step_dim]. The angles are large, so they are float64."""
        rates = torch.logspace(0, self.config.step_decades, _FREQUENCIES, dtype=torch.float64)
        angles = step.cpu()[:, None] * rates
        features = torch.cat([angles.sin(), angles.cos()], dim=1)
        return self.step_mlp(features.to(step.device, self.dtype))

    def stack(self, hidden: Tensor, embedding: Tensor) -> Tensor:
        """Run the residual layers, and return the sum of their skip connections."""
        total = hidden.new_zeros(())
        for layer in self.layers:
            hidden, skip = layer(hidden, embedding)
            total = total + skip
        return total

    def forward(self, noisy: Tensor, step: Tensor, level: Tensor) -> Tensor:
        """Predict the noise. Returns float32 [batch, samples].

        Args:
            noisy: [batch, samples].
            step: [batch] of DDPM timesteps.
            level: [batch], the noise's standard deviation at that step.
        """
        if optimized := self.optimized_module():
            return optimized(noisy, step, level)

        embedding = self._step_embedding(step)
        hidden, state = self.ends.encode(noisy, level)
        skips = self.stack(F.relu(hidden), embedding)
        hidden = F.relu(self.skip(skips * len(self.layers) ** -0.5))
        return self.ends.decode(hidden, state)
