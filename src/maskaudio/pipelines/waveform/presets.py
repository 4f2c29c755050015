"""Untrained components of named sizes."""

from functools import partial
from typing import Any

from diffusers import DDPMScheduler

from maskaudio.models import DAGConfig, DAGNetwork, DiffWaveConfig, DiffWaveNetwork
from maskaudio.schedulers import LangevinScheduler


def _dag(sampling: dict[str, Any], **settings: Any) -> dict[str, Any]:
    return {"network": DAGNetwork(DAGConfig(**settings)), "scheduler": LangevinScheduler(**sampling)}


def _diffwave(noise: dict[str, Any], **settings: Any) -> dict[str, Any]:
    # "trailing" starts from the highest noise, however few the steps.
    scheduler = DDPMScheduler(**{"num_train_timesteps": 200, "timestep_spacing": "trailing"} | noise)
    return {"network": DiffWaveNetwork(DiffWaveConfig(**settings)), "scheduler": scheduler}


# A filter bank finds a tone far below the noise, so the starters' noise reaches higher than the papers'.
_WIDE_SIGMAS = {"sigma_min": 2e-4, "sigma_max": 5.0}
_WIDE_BETAS = {"beta_schedule": "scaled_linear", "beta_start": 1e-6, "beta_end": 0.08}

DAG = {
    "paper": partial(_dag, {}),
    "dag48": partial(_dag, {}),
    "dag22": partial(_dag, {}, sampling_rate=22_050, strides=(2, 2, 3, 3, 5)),
    "starter": partial(
        _dag,
        _WIDE_SIGMAS | {"num_inference_steps": 50},
        n_fft=1024,
        hop_length=512,
        stem_channels=160,
        channels=(160, 160, 160),
        strides=(1, 2, 4),
        dilations=(1, 2, 4),
        gru_size=96,
        noise_dim=48,
        label_dim=24,
        fourier_scale=0.5,
    ),
    "tiny": partial(
        _dag,
        _WIDE_SIGMAS | {"num_inference_steps": 12},
        labels=("rumble", "whistle"),
        sampling_rate=8000,
        n_fft=128,
        hop_length=64,
        window_seconds=1.0,
        stem_channels=24,
        channels=(24, 24),
        strides=(1, 4),
        gru_size=8,
        gru_layers=1,
        noise_dim=16,
        fourier_scale=0.5,
    ),
}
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
