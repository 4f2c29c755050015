"""Published checkpoints into our components. Nothing in them is ever executed."""

from collections.abc import Callable
from pathlib import Path

from maskaudio.convert.specvqgan import convert_specvqgan
from maskaudio.convert.vocoders import convert_bigvgan, convert_hifigan
from maskaudio.errors import InputError, check_choice
from maskaudio.models.base import Network
from maskaudio.utils.files import PathLike

__all__ = ["convert"]
_KINDS: dict[str, Callable[[Path, Path | None], Network]] = {
    "hifigan": convert_hifigan,
    "bigvgan": convert_bigvgan,
    "specvqgan": convert_specvqgan,
}


def convert(kind: str, checkpoint: PathLike, config: PathLike | None = None) -> Network:
    """Return the network in a published "hifigan", "bigvgan" or "specvqgan" checkpoint.

    Args:
        config: A vocoder's `config.json`, if that is not beside the checkpoint. For SpecVQGAN, a JSON file
            of mel settings, if they are not the published model's.
    """
    check_choice("the kind", kind, _KINDS)
    if not Path(checkpoint).is_file():
        raise InputError(f"the checkpoint {checkpoint} is not a file")
    return _KINDS[kind](Path(checkpoint), None if config is None else Path(config))
