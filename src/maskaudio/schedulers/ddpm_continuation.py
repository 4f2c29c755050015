"""DDPM sampling whose first samples are known (continuation paper, sections 3.3 and 3.4).

"replace" puts the noised reference in the known part at every step. "repaint" does that, and also jumps back
to resample (section 3.3). "interpolation" blends the reference with the model's own sample (section 3.4).
"""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import torch
from diffusers import DDPMScheduler
from torch import Tensor

from maskaudio.errors import check_choice, check_count

METHODS = ("interpolation", "repaint", "replace")
Denoiser = Callable[[Tensor, int], Tensor]  # the noise in [1, samples] at a timestep
_LAMBDA_RATE = 199 * math.log(0.3704 * math.e) / 2
_LAST_PASSES = 5  # of interpolation, at timestep 0


def reverse_lambdas(steps: int) -> list[float]:
    """The reverse lambda schedule: the weight of the model's own sample in the known part, at each step.

    It rises from 0, and is 1 at the last step. Unlike in the paper's equation 19, 0.3704 is inside the power:
    for 200 steps, lambda_i = ((0.3704 e)^(i / 2) - 1)^4.
    """
    rising = [math.expm1(_LAMBDA_RATE * index / (steps - 1)) ** 4 for index in range(steps - 1)]
    return [*rising, 1.0]


def repaint_path(steps: int, jump_length: int, jump_n_sample: int) -> list[int]:
    """RePaint's order of steps, from `steps - 1` to 0. Each stretch but the first is resampled."""
    path = []
    for step in reversed(range(steps)):
        path.append(step)
        if step % jump_length == 0 and step + jump_length < steps:
            stretch = list(reversed(range(step, step + jump_length)))
            path += stretch * (jump_n_sample - 1)
    return path


@dataclass(frozen=True)
class Step:
    """One call of the denoiser."""

    timestep: int
    own_share: float = 0.0  # lambda: the rest of the known part is the noised reference


class ContinuationSampler:
    """The reverse process of one call. It has its own copy of diffusers' scheduler, which keeps state."""

    def __init__(
        self,
        scheduler: DDPMScheduler,
        steps: int | None = None,
        method: str = "replace",
        jump_length: int = 10,
        jump_n_sample: int = 10,
    ) -> None:
        check_choice("method", method, METHODS)
        train_steps = scheduler.config.num_train_timesteps
        if steps is None:
            steps = train_steps
        steps = check_count("num_inference_steps", steps, 1, train_steps)
        jump_length = check_count("jump_length", jump_length)
        jump_n_sample = check_count("jump_n_sample", jump_n_sample, 1, 1000)

        self.scheduler = copy.copy(scheduler)
        self.scheduler.set_timesteps(steps)
        timesteps = self.scheduler.timesteps.tolist()
        self._timesteps = timesteps
        self._unconditional = [Step(timestep) for timestep in timesteps]
        if method == "replace":
            self._conditional = self._unconditional
        elif method == "repaint":
            path = repaint_path(steps, jump_length, jump_n_sample)
            self._conditional = [Step(timesteps[-1 - step]) for step in path]
        else:
            self._conditional = list(map(Step, timesteps, reverse_lambdas(steps)))
            if timesteps[-1] == 0:
                self._conditional += [Step(0, own_share=1.0)] * _LAST_PASSES

    def alpha_bar(self, timestep: int) -> float:
        """Return the cumulative product of the alphas. Timestep -1 is the clean sound."""
        if timestep < 0:
            return 1.0
        return float(self.scheduler.alphas_cumprod[timestep])

    def _add_noise(self, sample: Tensor, start: int, stop: int, generator: torch.Generator) -> Tensor:
        """Run the forward process from timestep `start` to `stop`."""
        alpha = self.alpha_bar(stop) / self.alpha_bar(start)
        noise = torch.randn(sample.shape, generator=generator).to(sample.device)
        return noise.mul_(math.sqrt(1 - alpha)).add_(sample, alpha=math.sqrt(alpha))

    def steps(self, has_context: bool) -> list[Step]:
        """Return the steps of one window. With no known samples, all methods are plain DDPM."""
        return self._conditional if has_context else self._unconditional

    def path(
        self, denoiser: Denoiser, reference: Tensor, length: int, generator: torch.Generator
    ) -> Iterator[tuple[int, Tensor]]:
        """Yield each timestep, with the [batch, length] that it leaves, which the caller may change in place.

        `reference` is [batch, known], and may be empty. The known part of the result is the model's own.
        """
        known = reference.shape[1]
        next_timestep = dict(pairwise([*self._timesteps, -1]))
        sample = torch.randn(len(reference), length, generator=generator).to(reference.device)
        current = self._timesteps[0]  # the timestep whose noise `sample` has
        for step in self.steps(has_context=known > 0):
            if step.timestep > max(current, 0):  # RePaint jumps back
                sample = self._add_noise(sample, current, step.timestep, generator)
            if known and step.own_share < 1:
                noised = self._add_noise(reference, -1, step.timestep, generator)
                blended = noised.lerp(sample[:, :known], step.own_share)
                sample = torch.cat([blended, sample[:, known:]], dim=1)
            noise = denoiser(sample, step.timestep)
            sample = self.scheduler.step(noise, step.timestep, sample, generator).prev_sample
            current = next_timestep[step.timestep]
            yield step.timestep, sample
