"""Make and repair sound on an ordinary CPU.

The public names load on first use, so that importing the package does not import torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from maskaudio.errors import InputError, MaskAudioWarning

if TYPE_CHECKING:
    from maskaudio.pipelines import (
        AudioOutput,
        DAGPipeline,
        DiffWaveContinuationPipeline,
        DiffWavePipeline,
        GANSynthPipeline,
        NoteInpaintingPipeline,
        SpecMaskGITBandwidthExtensionPipeline,
        SpecMaskGITContinuationPipeline,
        SpecMaskGITInpaintPipeline,
        SpecMaskGITPipeline,
    )
    from maskaudio.training import finetune, train

__version__ = "0.1.0"
__all__ = [
    "AudioOutput",
    "DAGPipeline",
    "DiffWaveContinuationPipeline",
    "DiffWavePipeline",
    "GANSynthPipeline",
    "InputError",
    "MaskAudioWarning",
    "NoteInpaintingPipeline",
    "SpecMaskGITBandwidthExtensionPipeline",
    "SpecMaskGITContinuationPipeline",
    "SpecMaskGITInpaintPipeline",
    "SpecMaskGITPipeline",
    "finetune",
    "train",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("maskaudio.training" if name.islower() else "maskaudio.pipelines"), name)
    raise AttributeError(f"module 'maskaudio' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
