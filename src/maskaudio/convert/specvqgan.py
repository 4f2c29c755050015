"""SpecVQGAN's Lightning checkpoint. Its shape is read from its weights."""

import itertools
from pathlib import Path

from maskaudio import models
from maskaudio.audio.dsp.mel import MelSettings
from maskaudio.errors import InputError, check_choice
from maskaudio.runtime.state_dict import load_state_dict_strict, read_weights, strip_prefix
from maskaudio.utils.files import read_json

_PUBLISHED_MEL = {"fmin": 125, "fmax": 7600}


def convert_specvqgan(checkpoint: Path, config: Path | None) -> models.SpecVQGAN:
    """Load a published SpecVQGAN, without its discriminator. `config` may override its mel settings."""
    weights = read_weights(checkpoint)
    # A sampler's checkpoint holds its VQGAN beside the transformer.
    weights = strip_prefix("first_stage_model", weights, separator=".") or weights
    weights = {key: value for key, value in weights.items() if not key.startswith("loss.")}
    mel = {} if config is None else read_json(config)
    for name in mel:
        check_choice(f"{config}: a setting", name, MelSettings.__dataclass_fields__)

    def count(pattern: str) -> int:
        """Count the keys that have this pattern, numbered from 0."""
        return next(index for index in itertools.count() if pattern.format(index) not in weights)

    level = "encoder.down.{}.block.0.conv1.weight"
    if not count(level) or not {"quantize.embedding.weight", "quant_conv.weight"} <= weights.keys():
        raise InputError(f"{checkpoint} is not a SpecVQGAN: it lacks an encoder or a codebook")
    shape = {
        "level_channels": [len(weights[level.format(index)]) for index in range(count(level))],
        "num_res_blocks": count("encoder.down.0.block.{}.conv1.weight"),
        "latent_channels": weights["quant_conv.weight"].shape[1],
        "codebook_size": weights["quantize.embedding.weight"].shape[0],
        "codebook_dim": weights["quantize.embedding.weight"].shape[1],
    }
    settings = models.SpecVQGANConfig.checked(str(config), **shape | _PUBLISHED_MEL | mel)
    return load_state_dict_strict(models.SpecVQGAN(settings), weights, checkpoint)
