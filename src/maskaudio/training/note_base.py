"""What training note inpainting and GANSynth shares: notes, whose labels come from the data."""

import copy
import os
from pathlib import Path
from statistics import mode
from typing import Any

import torch

from maskaudio.data.note_dataset import NoteSource
from maskaudio.data.nsynth import Note, list_notes
from maskaudio.errors import InputError
from maskaudio.models.layers.note_config import NoteLabelConfig
from maskaudio.pipelines import AudioOutput
from maskaudio.training.datasets import hold_out
from maskaudio.training.task import System

_MOST_VELOCITIES = 8  # with more than these in the data, each goes to the nearest of the preset's


class NoteSystem(System):
    def _notes(self, data: Any, skipped: list[str]) -> list[Note]:
        if not isinstance(data, str | os.PathLike):
            raise InputError("the note systems train on folders: NSynth's layout, or files named by pitch")
        return list_notes(Path(data), skipped, without=self.folder.parent)

    def starting_point(self, data: Any) -> Any:
        recipe, pipeline = self.recipe, super().starting_point(data)
        self.refuse_specmaskgit_settings()
        if not recipe.preset:
            return pipeline
        notes, swaps = self._notes(data, []), {}
        pitches, velocities = [note.pitch for note in notes], sorted({note.velocity for note in notes})
        labels: dict[str, Any] = {
            "min_pitch": min(pitches),
            "max_pitch": max(pitches),
            "instruments": sorted({n.label for n in notes}),
        }
        labels |= {"sources": sorted({note.source for note in notes})}
        labels["usual_sources"] = [
            mode(n.source for n in notes if n.label == name) for name in labels["instruments"]
        ]
        labels |= {"velocities": velocities} if len(velocities) <= _MOST_VELOCITIES else {}
        for name, network in pipeline.components.items():
            if isinstance(network.config, NoteLabelConfig):
                config = copy.deepcopy(network.config)
                config.update({key: value for key, value in labels.items() if key in config.settings()})
                swaps[name] = type(network)(config).eval()
        return self.pipeline_class.from_pipe(pipeline, **swaps)

    def open_data(self, data: Any, validation: Any, pipeline: Any) -> tuple[Any, Any]:
        skipped, held_skipped = list[str](), list[str]()
        notes, held = hold_out(self._notes(data, skipped), 0 if validation else self.recipe.validation_share)
        held = self._notes(validation, held_skipped) if validation else held
        for note in [*notes, *held]:
            try:
                pipeline.label_indices(note.pitch, note.label, note.source, note.velocity)
            except InputError as error:
                raise InputError(
                    f"{note.path}: {error}; start from a preset to change a model's labels"
                ) from error
        settings = pipeline.spectrogram_settings
        return NoteSource(notes, settings, skipped), NoteSource(
            held, settings, held_skipped
        ) if held else None

    def samples(self, pipeline: Any, data: Any) -> AudioOutput:
        pitch = pipeline.pitches[len(pipeline.pitches) // 2]
        return pipeline(pitch, pipeline.instruments[:8], generator=torch.Generator().manual_seed(0))
