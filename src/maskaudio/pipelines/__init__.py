"""One folder for each system, with a thin class for each task."""

from maskaudio.pipelines.output import AudioOutput
from maskaudio.pipelines.specmaskgit.bandwidth import SpecMaskGITBandwidthExtensionPipeline
from maskaudio.pipelines.specmaskgit.continuation import SpecMaskGITContinuationPipeline
from maskaudio.pipelines.specmaskgit.generation import SpecMaskGITPipeline
from maskaudio.pipelines.specmaskgit.inpainting import SpecMaskGITInpaintPipeline

__all__ = [
    "AudioOutput",
    "SpecMaskGITBandwidthExtensionPipeline",
    "SpecMaskGITContinuationPipeline",
    "SpecMaskGITInpaintPipeline",
    "SpecMaskGITPipeline",
]
