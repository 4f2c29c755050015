"""Untrained DiffWave components of named sizes."""

from functools import partial
from typing import Any

from diffusers import DDPMScheduler

from maskaudio.models import DiffWaveConfig, DiffWaveNetwork

# A filter bank finds a tone far below the noise, so the starter's noise reaches higher than the paper's.
_WIDE_BETAS = {"beta_schedule": "scaled_linear", "beta_start": 1e-6, "beta_end": 0.08}


def _diffwave(noise: dict[str, Any], **settings: Any) -> dict[str, Any]:
    # "trailing" starts from the highest noise, however few the steps.
    scheduler = DDPMScheduler(**{"num_train_timesteps": 200, "timestep_spacing": "trailing"} | noise)
    return {"network": DiffWaveNetwork(DiffWaveConfig(**settings)), "scheduler": scheduler}


DIFFWAVE = {
    "paper": partial(_diffwave, {}),
    "starter": partial(
        _diffwave,
        _WIDE_BETAS,
        sampling_rate=12_000,
        n_fft=768,
        hop_length=192,
        tone_windows=(3072, 12_288),
        num_layers=12,
        channels=160,
        dilation_cycle=6,
        step_dim=96,
        step_decades=-3.0,
        window_seconds=3.0,
        context_seconds=1.5,
    ),
    "tiny": partial(
        _diffwave,
        _WIDE_BETAS | {"num_train_timesteps": 20, "beta_start": 1e-5, "beta_end": 0.6},
        sampling_rate=8000,
        n_fft=128,
        hop_length=32,
        tone_windows=(384,),
        num_layers=3,
        channels=16,
        step_dim=16,
        step_decades=-3.0,
        window_seconds=0.5,
        context_seconds=0.25,
    ),
}
