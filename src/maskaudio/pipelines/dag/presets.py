"""Untrained DAG components of named sizes."""

from functools import partial
from typing import Any

from maskaudio.models import DAGConfig, DAGNetwork
from maskaudio.schedulers import LangevinScheduler

# A filter bank finds a tone far below the noise, so the starter's noise reaches higher than the paper's.
_WIDE_SIGMAS = {"sigma_min": 2e-4, "sigma_max": 5.0}


def _dag(sampling: dict[str, Any], **settings: Any) -> dict[str, Any]:
    return {"network": DAGNetwork(DAGConfig(**settings)), "scheduler": LangevinScheduler(**sampling)}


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
