"""The import path of `NoteGridPipeline` in release 0.1.0."""

from maskaudio.pipelines.note_inpainting.base import NoteGridPipeline

__all__ = ["NoteGridPipeline"]
