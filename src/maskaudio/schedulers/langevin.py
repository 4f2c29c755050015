"""Noise-consistent Langevin sampling of a variance-exploding score model (DAG paper, section 2)."""

import math

import torch
from diffusers import ConfigMixin, SchedulerMixin
from diffusers.configuration_utils import register_to_config
from torch import Tensor

from maskaudio.errors import InputError, check_count, check_number


def coefficients(ratio: float, alpha: float) -> tuple[float, float]:
    """Return the paper's eta and beta, for noise levels that fall by `ratio`. An alpha of 1 adds no noise."""
    eta = 1 - ratio**alpha
    beta = math.sqrt(1 - ratio ** (2 * (alpha - 1)))
    return eta, beta


def threshold(denoised: Tensor) -> Tensor:
    """Dynamic thresholding at the 100th percentile: scale each of [batch, samples] into -1 to 1."""
    return denoised / denoised.abs().amax(-1, keepdim=True).clamp_min(1)


class LangevinScheduler(SchedulerMixin, ConfigMixin):
    """Noise-consistent Langevin dynamics over geometric noise levels (DAG paper, section 2).

    It holds a checkpoint's noise levels and sampling defaults, and no state. The defaults are DAG's.

    Args:
        alpha: At least 1. More replaces more of the noise at each step.
        guidance_scale: diffusers' scale, which is the paper's gamma plus 1. 1 or less turns it off.
        thresholding: Keep each step's estimate of the clean sound within full scale.
    """

    @register_to_config
    def __init__(
        self,
        sigma_min: float = 1e-3,
        sigma_max: float = 1.0,
        num_inference_steps: int = 100,
        alpha: float = 2.0,
        guidance_scale: float = 3.0,
        thresholding: bool = True,
    ) -> None:
        if not 0 < check_number("sigma_min", sigma_min) < check_number("sigma_max", sigma_max):
            raise InputError("sigma_min must be above 0, and below sigma_max")
        check_count("num_inference_steps", num_inference_steps, 2)
        check_number("alpha", alpha, 1)
        check_number("guidance_scale", guidance_scale)

    def sigma_at(self, time: Tensor) -> Tensor:
        """Return the noise level: geometric, from `sigma_min` at time 0 to `sigma_max` at 1."""
        return self.config.sigma_min * (self.config.sigma_max / self.config.sigma_min) ** time

    def sigmas(self, steps: int) -> list[float]:
        """Return `steps` noise levels from `sigma_max` down to `sigma_min`, and then 0."""
        times = torch.linspace(1, 0, steps, dtype=torch.float64)
        return [*self.sigma_at(times).tolist(), 0.0]

    def step(
        self, noise: Tensor, sample: Tensor, sigma: float, next_sigma: float, alpha: float, fresh: Tensor
    ) -> Tensor:
        """Take a step of the paper's equation 1: x + eta * sigma^2 * score + beta * next_sigma * z.

        Args:
            noise: The network's prediction, -sigma * score. It and the other tensors are [batch, samples].
            sample: x, at the noise level `sigma`.
            next_sigma: The noise level of the result. At 0, the result is the denoised estimate.
            fresh: z, new Gaussian noise.
        """
        denoised = sample - sigma * noise
        if self.config.thresholding:
            denoised = threshold(denoised)
        if next_sigma == 0:
            return denoised
        eta, beta = coefficients(next_sigma / sigma, alpha)
        return sample.lerp(denoised, eta).add_(fresh, alpha=beta * next_sigma)
