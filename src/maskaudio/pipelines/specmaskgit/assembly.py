"""A pipeline from parts that were trained apart."""

import dataclasses
from pathlib import Path
from typing import Any

from maskaudio import models
from maskaudio.errors import InputError, warn
from maskaudio.pipelines import checkpoint
from maskaudio.schedulers import MaskGITScheduler


def _part(source: Any, name: str, kind: type, hub_options: dict[str, Any]) -> Any:
    """A network itself, its folder or Hub id, or a pipeline's that has it."""
    if isinstance(source, str | Path):
        folder = Path(source) if Path(source).is_dir() else checkpoint.locate(source, **hub_options)
        source = checkpoint.load_network(folder / name if (folder / checkpoint.INDEX).exists() else folder)
    if not isinstance(source, kind):
        raise InputError(f"the {name} must be a {kind.__name__}, not a {type(source).__name__}")
    return source


def assemble(
    clap: Any, tokenizer: Any, vocoder: Any, transformer: Any, hub_options: dict[str, Any]
) -> dict[str, Any]:
    tokenizer = _part(tokenizer, "tokenizer", models.SpectrogramTokenizer, hub_options)
    mel = tokenizer.config.mel
    if vocoder is None:
        vocoder = models.GriffinLimVocoder(models.GriffinLimConfig(**dataclasses.asdict(mel)))
    vocoder = _part(vocoder, "vocoder", models.Vocoder, hub_options)
    if not isinstance(clap, models.Conditioner):
        clap = models.ClapConditioner.from_clap(clap, **hub_options)
    if transformer is None:
        warn(
            "the transformer is untrained, so the pipeline makes noise until `maskaudio train` has run on it"
        )
        config = models.SpecMaskGITTransformerConfig(
            codebook_size=tokenizer.config.codebook_size,
            num_rows=mel.num_mels // tokenizer.patch_size[0],
            condition_dim=clap.embedding_dim,
        )
        transformer = models.SpecMaskGITTransformer(config).eval()
    transformer = _part(transformer, "transformer", models.SpecMaskGITTransformer, hub_options)
    parts = {"tokenizer": tokenizer, "transformer": transformer, "vocoder": vocoder, "conditioner": clap}
    return parts | {"scheduler": MaskGITScheduler()}
