"""MaskGIT's scheduler (Chang et al., 2022; Comunità et al., 2024, section 3.4).

Each step samples every masked code of [batch, rows, columns], then masks the least certain ones again.
"""

import math
from collections.abc import Sequence
from typing import Any

import torch
from diffusers import ConfigMixin, SchedulerMixin
from diffusers.configuration_utils import register_to_config
from torch import Tensor

from maskaudio.errors import check_choice, check_count, check_number

_FAST = {"num_inference_steps": 8, "guidance_interval": 4}
_DRAW_SETTINGS = ("gumbel_temperature", "temperature", "final_temperature", "mask_schedule")
_NESTED_SETTINGS = (
    *_DRAW_SETTINGS,
    "num_inference_steps",
    "guidance_scale",
    "guidance_schedule",
    "guidance_interval",
    "silence_retries",
    "fast",
    "texture",
)
_GROUP = 32
_RAMP = 0.4  # of the steps of a geometric schedule


def cosine_mask_count(initial: int, current: int, step: int, steps: int) -> int:
    """How many codes are masked after `step`, of `initial` at the start and `current` now."""
    if step == steps - 1 or current == 0:
        return 0
    return max(1, min(current - 1, math.floor(initial * math.cos(math.pi / 2 * (step + 1) / steps))))


def geometric_mask_count(initial: int, current: int, step: int, steps: int) -> int:
    """As `cosine_mask_count`, but the codes kept in a step grow from one by a factor, and then stay level.

    Codes of one step are drawn without regard to each other. The first ones set the level and the timbre,
    so several at once can begin different sounds.
    """
    if step == steps - 1 or current == 0:
        return 0
    level = max(1.0, initial / ((1 - _RAMP) * steps))
    kept = [level ** min(1.0, index / (_RAMP * steps)) for index in range(steps)]
    return max(1, min(current - 1, round(initial * sum(kept[step + 1 :]) / sum(kept))))


_MASK_SCHEDULES = {"cosine": cosine_mask_count, "geometric": geometric_mask_count}


def _invert(weights: Tensor, uniform: Tensor) -> tuple[Tensor, Tensor]:
    """The entry of each row that `uniform` [n, 1] falls in, and how far into it."""
    cumulative = weights.cumsum(-1)
    point = uniform.clamp(0, 1 - 1e-6) * cumulative[:, -1:]
    index = torch.searchsorted(cumulative, point, right=True).clamp_max(weights.shape[-1] - 1)
    return index, 1 - (cumulative.gather(1, index) - point) / weights.gather(1, index)


def sample_categorical(logits: Tensor, uniform: Tensor) -> tuple[Tensor, Tensor]:
    """Sample each row of [n, codebook] by inverting its distribution. Returns codes and ln p.

    A running sum is slow, so this picks a group of codes first, and then a code within it.
    """
    size = math.gcd(logits.shape[-1], _GROUP)
    probabilities = logits.softmax(-1)
    group, rest = _invert(probabilities.unflatten(1, (-1, size)).sum(-1), uniform[:, None])
    members = size * group + torch.arange(size, device=logits.device)
    codes = size * group + _invert(probabilities.gather(1, members), rest)[0]
    return codes[:, 0], probabilities.gather(1, codes)[:, 0].log()


def gumbel(uniform: Tensor) -> Tensor:
    return -torch.log(-torch.log(uniform.clamp_min(1e-20)))


class MaskGITScheduler(SchedulerMixin, ConfigMixin):
    """Holds a checkpoint's sampling defaults, and no state. These defaults are the paper's.

    >>> pipe.scheduler = MaskGITScheduler.from_config(pipe.scheduler.config, gumbel_temperature=3.0)

    Args:
        num_inference_steps: Passes of the transformer.
        guidance_scale: Classifier-free guidance. 1 or less turns it off.
        guidance_schedule: "linear" rises from 0 to the scale over the steps; "constant" does not.
        gumbel_temperature: Noise on the confidence that decides what is masked again. It falls to 0.
        temperature: Divides the logits before a code is drawn.
        bandwidth_extension: Other values of these for that task, where the kept band leaves less to choose.
        guidance_interval: Above 1, steps between guided ones reuse the last difference of the two branches.
        fast: Other values of these for `fast=True`, in place of 8 steps with an interval of 4.
        silence_retries: How often a new sound with a prompt is drawn again if its mel stays under -25 dB.
        final_temperature: If given, `temperature` moves to this by the last step. The first codes choose
            what happens, and want variety, while the last ones only fill it in.
        mask_schedule: "cosine", or "geometric", which keeps only a code or two in each of the first steps.
        texture: Other temperatures for a noise that goes on, such as rain or fire. Its drops and crackles
            are unlikely codes, which a low temperature never draws and a ranking by confidence discards.
    """

    @register_to_config
    def __init__(
        self,
        num_inference_steps: int = 16,
        guidance_scale: float = 3.0,
        guidance_schedule: str = "linear",
        gumbel_temperature: float = 1.5,
        temperature: float = 1.0,
        bandwidth_extension: dict[str, Any] | None = None,
        guidance_interval: int = 1,
        fast: dict[str, Any] | None = None,
        silence_retries: int = 0,
        final_temperature: float | None = None,
        mask_schedule: str = "cosine",
        texture: dict[str, Any] | None = None,
    ) -> None:
        check_count("silence_retries", silence_retries, low=0)
        check_count("guidance_interval", guidance_interval)
        check_count("num_inference_steps", num_inference_steps)
        check_number("guidance_scale", guidance_scale)
        check_choice("guidance_schedule", guidance_schedule, ("linear", "constant"))
        check_choice("mask_schedule", mask_schedule, _MASK_SCHEDULES)
        check_number("gumbel_temperature", gumbel_temperature)
        check_number("temperature", temperature, low=1e-3)
        if final_temperature is not None:
            check_number("final_temperature", final_temperature, low=1e-3)
        for task, settings in {"bandwidth_extension": bandwidth_extension, "fast": fast}.items():
            for name in settings or {}:  # `from_config` would pass over a misspelt one
                check_choice(f"a setting under {task}", name, _NESTED_SETTINGS)
        for name in texture or {}:
            check_choice("a setting under texture", name, _DRAW_SETTINGS)

    def with_fast_config(self) -> "MaskGITScheduler":
        """The scheduler of `fast=True`."""
        return self.from_config(self.config, **self.config.fast or _FAST)

    hurried = with_fast_config  # its name in release 0.1.0

    def with_texture_config(self) -> "MaskGITScheduler":
        """The scheduler of a noise that goes on."""
        if not self.config.texture:
            return self
        return self.from_config(self.config, **self.config.texture)

    def guidance_at(self, scale: float, step: int, steps: int) -> float:
        """The weight t in `unconditional + t * (conditional - unconditional)`."""
        if scale <= 1:
            return 1.0
        if self.config.guidance_schedule == "constant" or steps == 1:
            return scale
        return scale * step / (steps - 1)

    def temperature_at(self, step: int, steps: int) -> float:
        first, last = self.config.temperature, self.config.final_temperature
        if last is None or steps == 1:
            return first
        return first + (last - first) * step / (steps - 1)

    def step(
        self,
        logits: Tensor,
        codes: Tensor,
        masked: Tensor,
        initial: Sequence[int],
        step: int,
        steps: int,
        generators: Sequence[torch.Generator],
    ) -> tuple[Tensor, Tensor]:
        """Return new codes and a new mask, both [batch, rows, columns].

        `logits` is [batch, rows, columns, codebook], or only its rows under the mask, as [n, codebook].
        Each item follows its own schedule from its `initial` masked count, with its own CPU generator.
        Codes that are masked again keep their draw, so the grid can be decoded after any step.
        """
        codes = codes.clone()
        still_masked = torch.zeros_like(masked)
        noise_level = self.config.gumbel_temperature * (1 - (step + 1) / steps)
        temperature = self.temperature_at(step, steps)
        mask_count = _MASK_SCHEDULES[self.config.mask_schedule]
        if logits.ndim != 2:
            logits = logits[masked]
        parts = logits.split(masked.flatten(1).sum(1).tolist())
        for item, (generator, part) in enumerate(zip(generators, parts, strict=True)):
            where = masked[item]
            count = len(part)
            uniform = torch.rand(2, count, generator=generator).to(logits.device)
            drawn, log_p = sample_categorical(part.float() / temperature, uniform[0])
            confidence = log_p + noise_level * gumbel(uniform[1])
            ranks = confidence.argsort(stable=True).argsort()
            codes[item][where] = drawn
            still_masked[item][where] = ranks < mask_count(initial[item], count, step, steps)
        return codes, still_masked
