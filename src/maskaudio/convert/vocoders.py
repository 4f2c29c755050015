"""HiFi-GAN's and BigVGAN's generators, which share a config file's layout."""

import re
from pathlib import Path
from typing import Any

from maskaudio import models
from maskaudio.errors import InputError
from maskaudio.runtime.state_dict import fold_weight_norm, load_state_dict_strict, read_weights
from maskaudio.utils.files import read_json

# Settings that have the same name in their configs and in ours.
_SAME = (
    "sampling_rate",
    "n_fft",
    "num_mels",
    "fmin",
    "upsample_initial_channel",
    "upsample_rates",
    "upsample_kernel_sizes",
    "resblock_kernel_sizes",
)
_REQUIRED = (*_SAME, "hop_size", "fmax", "resblock_dilation_sizes")
_BIGVGAN_ONLY = ("activation", "snake_logscale", "use_tanh_at_final", "use_bias_at_final")


def _settings(
    checkpoint: Path, path: Path | None, optional: tuple[str, ...] = ()
) -> tuple[str, dict[str, Any]]:
    """Return the path of a vocoder's `config.json`, and its settings under our names."""
    path = path or checkpoint.with_name("config.json")
    if not path.is_file():
        raise InputError(
            f"there is no {path}; the weights do not say which mel they take, so give their config"
        )
    config = read_json(path)
    for key in _REQUIRED:
        if key not in config:
            raise InputError(f"{path} is not a vocoder's config: it has no {key}")
    dilations = config["resblock_dilation_sizes"]
    if str(config.get("resblock", "1")) != "1" or not dilations or any(d != dilations[0] for d in dilations):
        raise InputError(f"{path} has the small residual blocks of HiFi-GAN V3, which are not supported")
    if config.get("win_size", config["n_fft"]) != config["n_fft"]:
        raise InputError(f"{path} has a window shorter than its FFT, which is not supported")
    settings = {key: config[key] for key in (*_SAME, *optional) if key in config}
    settings["hop_length"] = config["hop_size"]
    settings["resblock_dilations"] = dilations[0]
    settings["fmax"] = config["fmax"] or config["sampling_rate"] / 2
    return str(path), settings


def convert_hifigan(checkpoint: Path, config: Path | None) -> models.HifiGanVocoder:
    """Load a published HiFi-GAN generator, with its weight norm folded."""
    weights = fold_weight_norm(read_weights(checkpoint, "generator"))
    where, settings = _settings(checkpoint, config)
    vocoder = models.HifiGanVocoder(models.HifiGanConfig.checked(where, **settings))
    renamed = {"generator." + re.sub(r"^ups\.", "upsampler.", key): value for key, value in weights.items()}
    unused = {f"generator.{name}": value for name, value in vocoder.generator.named_buffers()}
    return load_state_dict_strict(vocoder, renamed | unused, checkpoint)


def convert_bigvgan(checkpoint: Path, config: Path | None) -> models.BigVGANVocoder:
    """Load a published BigVGAN or BigVSAN generator. Its anti-aliasing filters are constants, and dropped."""
    weights = fold_weight_norm(read_weights(checkpoint, "generator"))
    weights = {key: value for key, value in weights.items() if not key.endswith(".filter")}
    where, settings = _settings(checkpoint, config, _BIGVGAN_ONLY)
    vocoder = models.BigVGANVocoder(models.BigVGANConfig.checked(where, **settings))
    return load_state_dict_strict(vocoder, weights, checkpoint)
