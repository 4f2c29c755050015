"""The import path of `NotePipeline` in release 0.1.0."""

from maskaudio.pipelines.note_base import NotePipeline

__all__ = ["NotePipeline"]
