"""What `transformers.pipeline("text-to-audio", checkpoint, trust_remote_code=True)` runs.

Saved checkpoints name this module and its three classes, so they must stay.
"""

from pathlib import Path
from typing import Any, Self, cast

import torch
from transformers import Pipeline, PreTrainedConfig, PreTrainedModel

from maskaudio.pipelines import AudioOutput, DAGPipeline, SpecMaskGITPipeline, checkpoint, hub
from maskaudio.utils.files import PathLike

Arguments = dict[str, Any]


class TextToAudioConfig(PreTrainedConfig):
    model_type = "maskaudio"


class TextToAudioModel(PreTrainedModel):
    """One of our pipelines as a single model, which transformers can move between devices."""

    config_class = TextToAudioConfig

    def __init__(self, config: TextToAudioConfig, pipeline: SpecMaskGITPipeline | DAGPipeline) -> None:
        super().__init__(config)
        self.pipeline = pipeline
        self.networks = torch.nn.ModuleList(pipeline._networks())

    @classmethod
    def from_pretrained(cls, name_or_path: PathLike, **kwargs: Any) -> Self:
        folder = checkpoint.locate(name_or_path, **{key: kwargs[key] for key in hub.OPTIONS if key in kwargs})
        is_dag = checkpoint.read_index(folder)["_class_name"] == DAGPipeline.__name__
        dtype = kwargs.get("dtype")
        pipeline = (DAGPipeline if is_dag else SpecMaskGITPipeline).from_pretrained(
            folder, dtype=None if dtype == "auto" else dtype, device_map=kwargs.get("device_map")
        )
        return cls(TextToAudioConfig(), pipeline).eval()

    def save_pretrained(self, save_directory: PathLike, **_: Any) -> None:
        self.pipeline.save_pretrained(Path(save_directory))

    def forward(self, text: str, **arguments: Any) -> AudioOutput:
        return cast(AudioOutput, self.pipeline(text, **arguments))


class TextToAudioPipeline(Pipeline):
    """Returns `{"audio": samples, "sampling_rate": rate}` for each text, as transformers' own class does.

    Keywords, or `forward_params`, are those of our pipeline's call.
    """

    _load_tokenizer = False
    _load_processor = False
    _load_image_processor = False
    _load_video_processor = False
    _load_feature_extractor = False

    def __init__(self, model: TextToAudioModel, **kwargs: Any) -> None:
        super().__init__(model, **kwargs)
        model.pipeline.optimize()

    def _sanitize_parameters(
        self, forward_params: Arguments | None = None, **arguments: Any
    ) -> tuple[Arguments, Arguments, Arguments]:
        return {}, arguments | (forward_params or {}), {}

    def preprocess(self, text: str) -> dict[str, str]:
        return {"text": text}

    def _forward(self, inputs: dict[str, str], **arguments: Any) -> Arguments:
        output = self.model(inputs["text"], **arguments)
        return {"audio": output.audios.squeeze(), "sampling_rate": output.sampling_rate}

    def postprocess(self, outputs: Arguments) -> Arguments:
        return outputs
