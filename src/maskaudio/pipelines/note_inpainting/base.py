"""Note inpainting's components, and the way between audio and its grids of codes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from torch import Tensor

from maskaudio.audio.io.inputs import open_audio
from maskaudio.errors import InputError, check_choice
from maskaudio.models import VQVAE2, NoteTransformer, NoteTransformerConfig, VQVAE2Config
from maskaudio.models.note_inpainting.prior import UNKNOWN
from maskaudio.pipelines.note_base import NotePipeline, NoteResult, Pitch
from maskaudio.pipelines.note_inpainting.codes import Grid, NoteCodes, cell_edges, cells_within, check_codes
from maskaudio.pipelines.note_inpainting.input_note import ImportedNote
from maskaudio.pipelines.note_inpainting.presets import INPAINTING
from maskaudio.pipelines.options import AudioInput, as_list
from maskaudio.pipelines.provenance import CallProvenance
from maskaudio.runtime.precision import inference


class EncodedNote(NamedTuple):
    """One note's codes, and the recording that they came from, if any."""

    codes: NoteCodes
    imported: ImportedNote | None = None


def _check_priors(vqvae: VQVAE2Config, top: NoteTransformerConfig, bottom: NoteTransformerConfig) -> None:
    """Refuse priors that do not fit the VQ-VAE's grids, or each other's labels."""
    rows, columns = vqvae.bottom_grid
    for level, config in (("top", top), ("bottom", bottom)):
        expected = {
            "top_rows": rows // 2,
            "top_columns": columns // 2,
            "codebook_size": vqvae.codebook_size,
            "min_pitch": top.min_pitch,
            "max_pitch": top.max_pitch,
            "instruments": top.instruments,
            "level": level,
        }
        for name, value in expected.items():
            found = getattr(config, name)
            if as_list(found) != as_list(value):
                raise InputError(
                    f"the {level} transformer has {name} {found}, but the pipeline needs {value}"
                )


class NoteGridPipeline(NotePipeline):
    """The base class of `NoteInpaintingPipeline`: a VQ-VAE-2, its two priors, and masks on their grids."""

    starter = "notes"
    presets = INPAINTING
    model_cpu_offload_seq = "top_transformer->bottom_transformer->vqvae"

    def __init__(
        self, vqvae: VQVAE2, top_transformer: NoteTransformer, bottom_transformer: NoteTransformer
    ) -> None:
        super().__init__()
        _check_priors(vqvae.config, top_transformer.config, bottom_transformer.config)
        self.register_modules(
            vqvae=vqvae, top_transformer=top_transformer, bottom_transformer=bottom_transformer
        )

    @property
    def _label_config(self) -> NoteTransformerConfig:
        return self.top_transformer.config

    @property
    def _spectrogram_config(self) -> VQVAE2Config:
        return self.vqvae.config

    def label_indices(self, pitch: Pitch | None, instrument: str | None, *_: object) -> list[int]:
        """Return the priors' two labels for a note, with -1 for None. A source and a velocity are ignored."""
        config = self._label_config
        return [
            UNKNOWN if pitch is None else config.pitch_index(pitch),
            UNKNOWN if instrument is None else config.instrument_index(instrument),
        ]

    def _grid(self, level: str) -> tuple[int, int]:
        """Return a level's rows and columns."""
        check_choice("level", level, ("top", "bottom"))
        rows, columns = self.vqvae.config.bottom_grid
        if level == "top":
            return rows // 2, columns // 2
        return rows, columns

    def cell_edges(self, level: str = "top") -> tuple[np.ndarray, np.ndarray]:
        """Return the edges of a level's rows in Hz, and of its columns in seconds."""
        return cell_edges(self.spectrogram_settings, self._grid(level))

    def mask(
        self,
        start_seconds: float | None = None,
        end_seconds: float | None = None,
        low_hz: float | None = None,
        high_hz: float | None = None,
        level: str = "top",
    ) -> Tensor:
        """Return the mask, bool [rows, columns], of the cells that lie mostly in a rectangle: one or more."""
        hertz, seconds = self.cell_edges(level)
        rows = cells_within(hertz, low_hz, high_hz, "Hz")
        columns = cells_within(seconds, start_seconds, end_seconds, "s")
        return rows[:, None] & columns

    def _encode(self, spectrogram: Tensor) -> NoteCodes:
        device = self._execution_device
        with inference(self.vqvae, device):
            top, bottom = self.vqvae.encode(spectrogram.to(device))
        return NoteCodes.unlabelled(top.cpu(), bottom.cpu())

    def _decode(self, codes: NoteCodes) -> Tensor:
        device = self._execution_device
        with inference(self.vqvae, device):
            return self.vqvae.decode(codes.top.to(device), codes.bottom.to(device)).cpu()

    def _input_notes(
        self, audio: AudioInput | None, sampling_rate: int | None, codes: Sequence[Grid] | None
    ) -> list[EncodedNote]:
        """Return the notes that a call starts from."""
        if audio is not None and codes is not None:
            raise InputError("pass either audio or codes, not both")
        if audio is None:
            return [EncodedNote(note) for note in check_codes(codes, self._label_config).split()]
        recordings = open_audio(audio, sampling_rate)
        imported = [ImportedNote(recording, self.spectrogram_settings) for recording in recordings]
        return [EncodedNote(self._encode(note.spectrogram), note) for note in imported]

    def _finish(
        self,
        notes: list[EncodedNote],
        mask: Tensor | None,
        output_type: str,
        return_dict: bool,
        match_level: bool = True,
        call: CallProvenance | None = None,
    ) -> NoteResult:
        """Decode the notes. An edit of a recording is spliced into it, under `mask`."""
        streams = []
        for codes, imported in notes:
            samples = self._to_samples(self._decode(codes))
            if imported is None:
                streams.append(self._to_stream(samples))
            elif mask is None:
                streams.append(self._to_stream(samples / imported.gain))
            else:
                streams.append(imported.with_edit(samples, mask, match_level))
        all_codes = NoteCodes.join([note.codes for note in notes])
        return self._output(streams, output_type, return_dict, codes=all_codes, call=call)
