"""The samplers on Gaussians, whose exact scores, variances and conditional means are known."""

import math
from itertools import pairwise

import pytest
import torch
from diffusers import DDPMScheduler, RePaintScheduler
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded

from maskaudio.schedulers import LangevinScheduler
from maskaudio.schedulers.ddpm_continuation import ContinuationSampler, repaint_path, reverse_lambdas
from maskaudio.schedulers.langevin import coefficients, threshold


def test_langevin_coefficients_match_the_worked_example():
    sigmas = LangevinScheduler().sigmas(100)
    assert (sigmas[0], sigmas[-2], sigmas[-1]) == pytest.approx((1, 1e-3, 0))
    assert sigmas[1] == pytest.approx(0.932603, abs=1e-6)
    assert coefficients(sigmas[1], 2) == pytest.approx((0.130251, 0.360903), abs=1e-6)


@given(st.floats(0.1, 0.999), st.floats(1, 20))
def test_a_step_leaves_exactly_the_next_levels_noise(ratio, alpha):
    eta, beta = coefficients(ratio, alpha)
    assert math.hypot(1 - eta, beta * ratio) == pytest.approx(ratio)


@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_langevin_draws_a_gaussian(alpha):
    scheduler, generator, mean, deviation = LangevinScheduler(sigma_max=20), seeded(), 0.2, 0.05
    sigmas = scheduler.sigmas(800)
    sample = 20 * torch.randn(1, 20_000, generator=generator)
    for sigma, below in pairwise(sigmas):
        noise = sigma * (sample - mean) / (deviation**2 + sigma**2)
        sample = scheduler.step(
            noise, sample, sigma, below, alpha, torch.randn(1, 20_000, generator=generator)
        )
    assert sample.mean() == pytest.approx(mean, abs=0.002)
    assert sample.std() == pytest.approx(deviation, rel=0.035)


def test_thresholding_scales_only_what_clips():
    assert threshold(torch.tensor([[0.5, -0.25], [1.0, -4.0]])).tolist() == [[0.5, -0.25], [0.25, -1.0]]
    sample, zeros = torch.tensor([[1.0, 2.0]]), torch.zeros(1, 2)
    assert LangevinScheduler().step(zeros, sample, 0.1, 0, 2, zeros).tolist() == [[0.5, 1.0]]


def test_reverse_lambdas_match_the_worked_example():
    found = [reverse_lambdas(200)[index] for index in (0, 50, 100, 150, 175, 190, 198, 199)]
    assert found == pytest.approx([0, 0.0012, 0.0274, 0.2001, 0.4467, 0.6949, 0.8707, 1], abs=1e-4)


@given(st.integers(1, 60), st.integers(1, 12), st.integers(1, 4))
def test_repaints_path_is_diffusers(steps, jump, repeats):
    theirs = RePaintScheduler(steps)
    theirs.set_timesteps(steps, jump, repeats)
    times = theirs.timesteps.tolist()
    # Theirs lists the way back up too, and takes no step from the top of a jump.
    down = [now for before, now in zip([steps, *times], times, strict=False) if now < before]
    assert repaint_path(steps, jump, repeats) == down


TIMES = torch.arange(8.0)
COVARIANCE = 0.09 * 0.85 ** (TIMES[:, None] - TIMES).abs()  # a first-order autoregression
KNOWN = torch.tensor([0.2, 0.3, 0.4, 0.5])


def continued(method, known=KNOWN, steps=None, **jumps):
    scheduler = DDPMScheduler(200, beta_end=0.08, clip_sample=False, timestep_spacing="trailing")
    sampler = ContinuationSampler(scheduler, steps, method, **jumps)
    calls = []

    def exact_noise(sample, timestep):
        calls.append(timestep)
        share = float(scheduler.alphas_cumprod[timestep])
        return math.sqrt(1 - share) * sample @ (share * COVARIANCE + (1 - share) * torch.eye(8)).inverse()

    for _, sample in sampler.path(exact_noise, known.expand(3000, -1), 8, seeded()):  # noqa: B007
        pass
    return sample, len(calls)


@pytest.mark.parametrize(("steps", "tolerance"), [(200, 0.012), (50, 0.025)])
def test_ddpm_draws_a_gaussian_process(steps, tolerance):
    sample, calls = continued("repaint", KNOWN[:0], steps)
    assert calls == steps and sample.mean().abs() < 0.015
    torch.testing.assert_close(sample.T.cov(), COVARIANCE, atol=tolerance, rtol=0)


def test_repaint_nears_the_conditional_distribution_and_the_others_fall_short():
    mean = 0.5 * 0.85 ** torch.arange(1, 5)
    deviation = 0.3 * (1 - 0.85 ** (2 * torch.arange(1, 5))).sqrt()
    results = {method: continued(method) for method in ("repaint", "replace", "interpolation")}
    assert [calls for _, calls in results.values()] == [1910, 200, 205]
    new = results["repaint"][0][:, 4:]
    torch.testing.assert_close(new.mean(0), mean, atol=0.07, rtol=0)
    torch.testing.assert_close(new.std(0), deviation, atol=0.03, rtol=0)
    shares = {method: float(sample[:, 4:].mean() / mean.mean()) for method, (sample, _) in results.items()}
    assert 0.1 < shares["interpolation"] < shares["replace"] < shares["repaint"] - 0.15, shares
    assert (results["replace"][0][:, :4] - KNOWN).abs().mean() < 0.015
