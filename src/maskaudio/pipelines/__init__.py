"""One folder for each system, with a thin class for each task. Each loads on first use."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maskaudio.errors import InputError

if TYPE_CHECKING:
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
_MODULES = {
    "AudioOutput": "output",
    "DAGPipeline": "dag.pipeline",
    "DiffWaveContinuationPipeline": "diffwave.pipeline",
    "DiffWavePipeline": "diffwave.pipeline",
    "GANSynthPipeline": "gansynth.pipeline",
    "NoteInpaintingPipeline": "note_inpainting.pipeline",
    "SpecMaskGITBandwidthExtensionPipeline": "specmaskgit.bandwidth_extension",
    "SpecMaskGITContinuationPipeline": "specmaskgit.continuation",
    "SpecMaskGITInpaintPipeline": "specmaskgit.inpaint",
    "SpecMaskGITPipeline": "specmaskgit.text_to_audio",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def load_pipeline(folder: Path) -> Any:
    """Load a checkpoint as the class that saved it."""
    from maskaudio.pipelines.checkpoint import read_index

    name = read_index(folder).get("_class_name")
    if name not in __all__ or not str(name).endswith("Pipeline"):
        raise InputError(f"{folder} holds a {name!r}, which this release does not have")
    return __getattr__(str(name)).from_pretrained(folder)
