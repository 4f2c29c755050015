"""One folder for each system, with a thin class for each task."""

from pathlib import Path
from typing import Any

from maskaudio.errors import InputError
from maskaudio.pipelines.checkpoint import read_index
from maskaudio.pipelines.dag.pipeline import DAGPipeline
from maskaudio.pipelines.diffwave.pipeline import DiffWaveContinuationPipeline, DiffWavePipeline
from maskaudio.pipelines.gansynth.pipeline import GANSynthPipeline
from maskaudio.pipelines.note_inpainting.pipeline import NoteInpaintingPipeline
from maskaudio.pipelines.output import AudioOutput
from maskaudio.pipelines.specmaskgit.bandwidth_extension import SpecMaskGITBandwidthExtensionPipeline
from maskaudio.pipelines.specmaskgit.continuation import SpecMaskGITContinuationPipeline
from maskaudio.pipelines.specmaskgit.inpaint import SpecMaskGITInpaintPipeline
from maskaudio.pipelines.specmaskgit.text_to_audio import SpecMaskGITPipeline

__all__ = [
    "AudioOutput",
    "DAGPipeline",
    "DiffWaveContinuationPipeline",
    "DiffWavePipeline",
    "GANSynthPipeline",
    "NoteInpaintingPipeline",
    "SpecMaskGITBandwidthExtensionPipeline",
    "SpecMaskGITContinuationPipeline",
    "SpecMaskGITInpaintPipeline",
    "SpecMaskGITPipeline",
]


def load_pipeline(folder: Path) -> Any:
    """Load a checkpoint as the class that saved it."""
    name = read_index(folder).get("_class_name")
    if name not in __all__ or not str(name).endswith("Pipeline"):
        raise InputError(f"{folder} holds a {name!r}, which this release does not have")
    return globals()[str(name)].from_pretrained(folder)
