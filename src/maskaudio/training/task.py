"""The contract between a kind of pipeline and a training run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from maskaudio.errors import InputError
from maskaudio.pipelines import AudioOutput
from maskaudio.pipelines.base import AudioPipeline
from maskaudio.training.objective import Objective
from maskaudio.training.recipe import Recipe, Stage


@dataclass
class System:
    recipe: Recipe
    folder: Path  # for whatever the run stores besides its weights

    pipeline_class: ClassVar[type[AudioPipeline]]
    objectives: ClassVar[dict[str, type[Objective]]]
    has_idle_weights: ClassVar[bool] = False  # that some steps leave out, which DDP must be told

    def starting_point(self, data: Any) -> Any:
        if self.recipe.preset:
            return self.pipeline_class.from_preset(self.recipe.preset)
        return self.pipeline_class.from_pretrained(self.recipe.base_model)

    def refuse_specmaskgit_settings(self, *more: str) -> None:
        for name in (
            "clap",
            "griffin_lim",
            "vocoder",
            "new_codes",
            "captions",
            "events",
            "text_teacher",
            *more,
        ):
            if getattr(self.recipe, name):
                raise InputError(f"{name} is not a setting of the {self.recipe.system} system")

    def open_data(self, data: Any, validation: Any, pipeline: Any) -> tuple[Any, Any]:
        """The training data, and the held-out data or None.

        The first has a `checksum`, `wordings` by label, `recordings`, `seconds` and a `skipped` list.
        All processes call this together, so that they can share the decoding.
        """
        raise NotImplementedError

    def data_for(self, stage: Stage, data: Any) -> Any:
        return data

    def example_prompts(self, data: Any) -> list[str]:
        """A few texts that ask for the data's sounds, if the system takes a text."""
        return []

    def example_call(self, data: Any) -> list[str]:
        """The arguments of a call that makes one of the data's sounds."""
        return self.example_prompts(data)[:1]

    def samples(self, pipeline: Any, data: Any) -> AudioOutput:
        """A few sounds that show how far training has come."""
        raise NotImplementedError
