"""Note inpainting's components, and the way between audio and its grids of codes."""

from typing import Any

import torch
from torch import Tensor

from maskaudio.audio.io.inputs import open_audio
from maskaudio.errors import InputError, check_choice
from maskaudio.models import VQVAE2, NoteTransformer
from maskaudio.models.note_inpainting.prior import UNKNOWN
from maskaudio.pipelines.note_base import NotePipeline
from maskaudio.pipelines.note_inpainting.codes import NoteCodes, cell_edges, cells_within, check_codes
from maskaudio.pipelines.note_inpainting.input_note import ImportedNote
from maskaudio.pipelines.note_inpainting.presets import INPAINTING
from maskaudio.pipelines.options import as_list
from maskaudio.runtime.precision import inference

Start = tuple[NoteCodes, ImportedNote | None]


class NoteGridPipeline(NotePipeline):
    starter = "notes"
    presets = INPAINTING
    model_cpu_offload_seq = "top_transformer->bottom_transformer->vqvae"

    def __init__(
        self, vqvae: VQVAE2, top_transformer: NoteTransformer, bottom_transformer: NoteTransformer
    ) -> None:
        super().__init__()
        rows, columns = vqvae.config.bottom_grid
        shared = {
            "top_rows": rows // 2,
            "top_columns": columns // 2,
            "codebook_size": vqvae.config.codebook_size,
        }
        shared |= {
            name: getattr(top_transformer.config, name) for name in ("min_pitch", "max_pitch", "instruments")
        }
        for level, network in (("top", top_transformer), ("bottom", bottom_transformer)):
            for name, value in (shared | {"level": level}).items():
                if as_list(found := getattr(network.config, name)) != as_list(value):
                    raise InputError(
                        f"the {level} transformer has {name} {found}, but the pipeline needs {value}"
                    )
        self.register_modules(
            vqvae=vqvae, top_transformer=top_transformer, bottom_transformer=bottom_transformer
        )

    @property
    def _labels(self) -> Any:
        return self.top_transformer.config

    @property
    def _sound(self) -> Any:
        return self.vqvae.config

    def label_indices(self, pitch: Any, instrument: Any, *_: Any) -> list[int]:
        return [
            UNKNOWN if pitch is None else self._labels.pitch_index(pitch),
            UNKNOWN if instrument is None else self._labels.instrument_index(instrument),
        ]

    def _grid(self, level: str) -> tuple[int, int]:
        check_choice("level", level, ("top", "bottom"))
        rows, columns = self.vqvae.config.bottom_grid
        return (rows // 2, columns // 2) if level == "top" else (rows, columns)

    def cell_edges(self, level: str = "top") -> tuple[Any, Any]:
        """The edges of a level's rows in Hz, and of its columns in seconds."""
        return cell_edges(self.spectrogram_settings, self._grid(level))

    def mask(
        self,
        start_seconds: float | None = None,
        end_seconds: float | None = None,
        low_hz: float | None = None,
        high_hz: float | None = None,
        level: str = "top",
    ) -> Tensor:
        """The bool [rows, columns] of the cells that lie mostly in a rectangle, and at least one."""
        hertz, seconds = self.cell_edges(level)
        return cells_within(hertz, low_hz, high_hz, "Hz")[:, None] & cells_within(
            seconds, start_seconds, end_seconds, "s"
        )

    def _encode(self, spectrogram: Tensor) -> NoteCodes:
        with inference(self.vqvae, self._execution_device):
            return NoteCodes.unlabelled(
                *(grid.cpu() for grid in self.vqvae.encode(spectrogram.to(self._execution_device)))
            )

    def _decode(self, codes: NoteCodes) -> Tensor:
        with inference(self.vqvae, self._execution_device):
            return self.vqvae.decode(*(grid.to(self._execution_device) for grid in codes[:2])).cpu()

    def _starts(self, audio: Any, sampling_rate: int | None, codes: Any) -> list[Start]:
        if audio is not None and codes is not None:
            raise InputError("pass either audio or codes, not both")
        if audio is not None:
            notes = [
                ImportedNote(recording, self.spectrogram_settings)
                for recording in open_audio(audio, sampling_rate)
            ]
            return [(self._encode(note.spectrogram), note) for note in notes]
        return [(item, None) for item in check_codes(codes, self._labels).split()]

    def _finish(
        self,
        results: list[Start],
        mask: Tensor | None,
        output_type: str,
        return_dict: bool,
        match_level: bool = True,
    ) -> Any:
        streams = []
        for codes, note in results:
            samples = self._samples(self._decode(codes))
            if note is not None and mask is not None:
                streams.append(note.with_edit(samples, mask, match_level))
            else:
                streams.append(self._stream(samples / (note.gain if note else 1)))
        joined = NoteCodes(*map(torch.cat, zip(*(codes for codes, _ in results), strict=True)))
        return self._output(streams, output_type, return_dict, codes=joined)
