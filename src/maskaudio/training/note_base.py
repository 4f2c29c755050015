"""What training note inpainting and GANSynth shares: notes, whose labels come from the data."""

import copy
import os
from pathlib import Path
from statistics import mode

import torch

from maskaudio.data.note_dataset import NoteSource
from maskaudio.data.nsynth import Note, list_notes
from maskaudio.errors import InputError
from maskaudio.models.layers.note_config import NoteLabelConfig
from maskaudio.pipelines import AudioOutput, GANSynthPipeline, NoteInpaintingPipeline
from maskaudio.pipelines.base import AudioPipeline
from maskaudio.pipelines.note_base import NotePipeline
from maskaudio.training.datasets import hold_out
from maskaudio.training.processes import shared_map
from maskaudio.training.task import System
from maskaudio.utils.pitch import pitch_name

_MOST_VELOCITIES = 8  # with more than these in the data, each goes to the nearest of the preset's


def _label_settings(notes: list[Note]) -> dict[str, object]:
    """Return the config fields that describe the labels of `notes`."""
    instruments = sorted({note.label for note in notes})
    settings: dict[str, object] = {
        "min_pitch": min(note.pitch for note in notes),
        "max_pitch": max(note.pitch for note in notes),
        "instruments": instruments,
        "sources": sorted({note.source for note in notes}),
        "usual_sources": [mode(note.source for note in notes if note.label == name) for name in instruments],
    }
    velocities = sorted({note.velocity for note in notes})
    if len(velocities) <= _MOST_VELOCITIES:
        settings["velocities"] = velocities
    return settings


class NoteSystem(System):
    """The base of the systems that train on notes. A preset takes its labels from the data."""

    def _notes(self, data: object, skipped: list[str]) -> list[Note]:
        if not isinstance(data, str | os.PathLike):
            raise InputError("the note systems train on folders: NSynth's layout, or files named by pitch")
        return list_notes(Path(data), skipped, without=self.folder.parent)

    def starting_point(self, data: object) -> AudioPipeline:
        pipeline = super().starting_point(data)
        self.refuse_specmaskgit_settings()
        if not self.recipe.preset:
            return pipeline
        labels = _label_settings(self._notes(data, []))
        relabeled = {}
        for name, network in pipeline.components.items():
            if isinstance(network.config, NoteLabelConfig):
                config = copy.deepcopy(network.config)
                config.update({key: value for key, value in labels.items() if key in config.settings()})
                relabeled[name] = type(network)(config).eval()
        return self.pipeline_class.from_pipe(pipeline, **relabeled)

    def open_data(
        self, data: object, validation: object, pipeline: GANSynthPipeline | NoteInpaintingPipeline
    ) -> tuple[NoteSource, NoteSource | None]:
        skipped: list[str] = []
        held_skipped: list[str] = []
        notes = self._notes(data, skipped)
        if validation:
            held = self._notes(validation, held_skipped)
        else:
            notes, held = hold_out(notes, self.recipe.validation_share)
        for note in [*notes, *held]:
            try:
                pipeline.label_indices(note.pitch, note.label, note.source, note.velocity)
            except InputError as error:
                raise InputError(
                    f"{note.path}: {error}; start from a preset to change a model's labels"
                ) from error
        settings = pipeline.spectrogram_settings
        training = NoteSource(notes, settings, skipped, shared_map)
        if not held:
            return training, None
        return training, NoteSource(held, settings, held_skipped, shared_map)

    def example_call(self, data: NoteSource) -> list[str]:
        note = data.notes[len(data.notes) // 2]
        return [pitch_name(note.pitch), note.label]

    def samples(self, pipeline: NotePipeline, data: NoteSource) -> AudioOutput:
        pitch = pipeline.pitches[len(pipeline.pitches) // 2]
        return pipeline(pitch, pipeline.instruments[:8], generator=torch.Generator().manual_seed(0))
