"""The prompt, seed and model of each sound of a pipeline's call."""

from collections.abc import Sequence
from pathlib import Path

import torch
from diffusers import DiffusionPipeline

from maskaudio.audio.metadata.provenance import Provenance
from maskaudio.pipelines.options import as_list
from maskaudio.runtime.seeding import Generators


def model_name(source: object) -> str | None:
    """A model's bundled name or Hub id. Of a folder only the name, since files get published."""
    if not source:
        return None
    path = Path(str(source)).expanduser()
    return path.resolve().name if path.exists() or path.is_absolute() else str(source)


def _fresh_seed(generator: object) -> int | None:
    """A generator's seed, unless it has been drawn from, when the seed would not repeat the sound."""
    if not isinstance(generator, torch.Generator):
        return None
    fresh = torch.Generator(generator.device).manual_seed(generator.initial_seed())
    return generator.initial_seed() if torch.equal(fresh.get_state(), generator.get_state()) else None


class CallProvenance:
    """The record of one call. It must be made before anything is drawn from `generator`."""

    def __init__(
        self, pipeline: DiffusionPipeline, prompt: str | Sequence[str] | None, generator: Generators
    ) -> None:
        self._model = model_name(pipeline.config.get("_name_or_path"))
        self._prompts = [prompt] if prompt is None or isinstance(prompt, str) else as_list(prompt)
        generators = generator if isinstance(generator, Sequence) else [generator]
        self._seeds = [_fresh_seed(own) for own in generators]

    def item(self, index: int, count: int) -> Provenance:
        """The provenance of one of the call's `count` sounds."""
        prompt = self._prompts[index * len(self._prompts) // count]
        seed = self._seeds[index * len(self._seeds) // count]
        is_shared = seed is not None and len(self._seeds) < count
        return Provenance(prompt, seed, self._model, index if is_shared else None)
