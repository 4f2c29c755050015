"""DDPM sampling whose first samples are known, on diffusers' scheduler, by each of three methods."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import torch
from diffusers import DDPMScheduler
from torch import Tensor

from maskaudio.errors import check_choice, check_count

METHODS = ("interpolation", "repaint", "replace")
Denoiser = Callable[[Tensor, int], Tensor]  # the noise in [1, samples] at a timestep
_LAMBDA_RATE = 199 * math.log(0.3704 * math.e) / 2
_LAST_PASSES = 5  # of interpolation, at timestep 0


def reverse_lambdas(steps: int) -> list[float]:
    """The share of the model's own sample in the known part. It rises from 0, and is 1 at the last step."""
    return [math.expm1(_LAMBDA_RATE * index / (steps - 1)) ** 4 for index in range(steps - 1)] + [1.0]


def repaint_path(steps: int, jump_length: int, jump_n_sample: int) -> list[int]:
    """The steps to take, where the last is 0. All stretches but the first come `jump_n_sample` times."""
    path = []
    for step in reversed(range(steps)):
        path.append(step)
        if step % jump_length == 0 and step + jump_length < steps:
            path += list(reversed(range(step, step + jump_length))) * (jump_n_sample - 1)
    return path


@dataclass(frozen=True)
class Move:
    timestep: int
    own_share: float  # of the known part, before the network sees it; the rest is the noised reference


class Continuer:
    """One call's plan. It has its own copy of the scheduler, which keeps state."""

    def __init__(
        self,
        scheduler: DDPMScheduler,
        steps: int | None = None,
        method: str = "replace",
        jump_length: int = 10,
        jump_n_sample: int = 10,
    ) -> None:
        check_choice("method", method, METHODS)
        most = scheduler.config.num_train_timesteps
        steps = check_count("num_inference_steps", most if steps is None else steps, 1, most)
        jumps = check_count("jump_length", jump_length), check_count("jump_n_sample", jump_n_sample, 1, 1000)
        self.scheduler = copy.copy(scheduler)
        self.scheduler.set_timesteps(steps)
        self._falling = falling = self.scheduler.timesteps.tolist()
        self.plain = self.guided = [Move(timestep, 0.0) for timestep in falling]
        if method == "repaint":
            self.guided = [self.plain[-1 - step] for step in repaint_path(steps, *jumps)]
        if method == "interpolation":
            self.guided = [Move(*pair) for pair in zip(falling, reverse_lambdas(steps), strict=True)]
            self.guided += [Move(0, 1.0)] * _LAST_PASSES * (falling[-1] == 0)

    def signal_share(self, timestep: int) -> float:
        """The cumulative alpha. Timestep -1 is the clean sound."""
        return 1.0 if timestep < 0 else float(self.scheduler.alphas_cumprod[timestep])

    def _noised(self, sample: Tensor, start: int, stop: int, generator: torch.Generator) -> Tensor:
        kept = self.signal_share(stop) / self.signal_share(start)
        noise = torch.randn(sample.shape, generator=generator).to(sample.device)
        return noise.mul_(math.sqrt(1 - kept)).add_(sample, alpha=math.sqrt(kept))

    def moves(self, known: int) -> list[Move]:
        return self.guided if known else self.plain

    def path(
        self, denoiser: Denoiser, reference: Tensor, length: int, generator: torch.Generator
    ) -> Iterator[tuple[int, Tensor]]:
        """Each timestep, with the [batch, length] that it leaves, which the caller may change in place.

        `reference` is [batch, known], and may be empty. The known part of the result is the model's own.
        """
        known, below = reference.shape[1], dict(zip(self._falling, [*self._falling[1:], -1], strict=True))
        sample = torch.randn(len(reference), length, generator=generator).to(reference.device)
        level = self._falling[0]
        for move in self.moves(known):
            if move.timestep > max(level, 0):  # RePaint jumps back
                sample = self._noised(sample, level, move.timestep, generator)
            if known and move.own_share < 1:
                noised = self._noised(reference, -1, move.timestep, generator)
                sample = torch.cat([noised.lerp(sample[:, :known], move.own_share), sample[:, known:]], dim=1)
            noise = denoiser(sample, move.timestep)
            sample = self.scheduler.step(noise, move.timestep, sample, generator).prev_sample
            level = below[move.timestep]
            yield move.timestep, sample
