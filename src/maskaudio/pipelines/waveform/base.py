"""The import path of `WaveformPipeline` in release 0.1.0."""

from maskaudio.pipelines.waveform_base import WaveformPipeline

__all__ = ["WaveformPipeline"]
