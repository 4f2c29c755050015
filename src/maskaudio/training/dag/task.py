"""Training DAG, whose labels come from its data."""

import copy
from typing import Any, ClassVar, cast

import torch

from maskaudio.data.clips import ClipSource
from maskaudio.errors import InputError
from maskaudio.pipelines import AudioOutput, DAGPipeline
from maskaudio.pipelines.waveform_base import WaveformPipeline
from maskaudio.training.dag.objective import ScoreObjective
from maskaudio.training.datasets import labels_in
from maskaudio.training.waveform_base import WaveformSystem

_MOST_LABELS = 1000


class DAGSystem(WaveformSystem):
    """The "dag" system of a recipe. A preset takes its labels from the data; a trained model's are fixed."""

    pipeline_class = DAGPipeline
    objectives: ClassVar = {"score": ScoreObjective}

    def starting_point(self, data: Any) -> DAGPipeline:
        pipeline = super().starting_point(data)
        if not self.recipe.preset:
            return pipeline
        config = copy.deepcopy(pipeline.network.config)
        config.labels = labels_in(self.recipe, data, self.folder)
        if len(config.labels) > _MOST_LABELS:
            raise InputError(
                f"the data has {len(config.labels):,} labels, but DAG learns classes and not captions; "
                "put each class in a folder, or give a label column"
            )
        return DAGPipeline.from_pipe(pipeline, network=type(pipeline.network)(config).eval())

    def open_data(
        self, data: Any, validation: Any, pipeline: WaveformPipeline
    ) -> tuple[ClipSource, ClipSource | None]:
        clips, held_out = super().open_data(data, validation, pipeline)
        labels = list(clips.wordings)
        if held_out:
            labels += held_out.wordings
        for label in filter(None, labels):
            try:
                pipeline.network.config.label_index(label)
            except InputError as error:
                raise InputError(f"{error}; start from a preset to change a model's labels") from error
        return clips, held_out

    def example_prompts(self, data: ClipSource) -> list[str]:
        return list(data.known_sounds())[:3]

    def samples(self, pipeline: DAGPipeline, data: ClipSource) -> AudioOutput:
        generator = torch.Generator().manual_seed(0)
        return cast(AudioOutput, pipeline(pipeline.labels[:4] or None, duration=2, generator=generator))
