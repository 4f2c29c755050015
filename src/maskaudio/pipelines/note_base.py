"""What the two note pipelines share: their labels, their output, and export to a sampler."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel_if import IFSettings
from maskaudio.audio.io.sfz import key_ranges, sample_paths, write_sfz
from maskaudio.audio.io.source import generated_audio_format
from maskaudio.errors import check_count
from maskaudio.pipelines.base import AudioPipeline
from maskaudio.pipelines.output import AudioOutput, AudioStream, collect
from maskaudio.runtime.seeding import item_generators
from maskaudio.utils.files import PathLike, check_writable

_EDGE_SECONDS = (0.001, 0.02)  # a note fades in and out over these, so that it does not click


@dataclass
class NoteOutput(AudioOutput):
    """
    Attributes:
        codes: From note inpainting, to pass back as `codes`.
        latents: From GANSynth, [batch, latent_dim], to pass back as `latents`.
    """

    codes: Any = None
    latents: Any = None


class NotePipeline(AudioPipeline):
    @property
    def _labels(self) -> Any:
        """The config that lists the pitches and instruments."""
        raise NotImplementedError

    @property
    def _sound(self) -> Any:
        """The config that describes the spectrogram."""
        raise NotImplementedError

    @property
    def instruments(self) -> list[str]:
        return list(self._labels.instruments)

    @property
    def pitches(self) -> range:
        """As MIDI numbers."""
        return range(self._labels.min_pitch, self._labels.max_pitch + 1)

    @property
    def spectrogram_settings(self) -> IFSettings:
        return self._sound.spectrogram

    def _samples(self, spectrogram: Tensor) -> np.ndarray:
        """One [1, 2, bands, frames] to [1, samples]."""
        samples, rate = self._sound.to_samples(spectrogram).numpy(), self._sound.sampling_rate
        time = (np.arange(samples.shape[1]) + 0.5) / rate
        samples *= np.minimum(np.minimum(time / _EDGE_SECONDS[0], time[::-1] / _EDGE_SECONDS[1]), 1)
        return samples * min(1, 0.99 / max(1e-9, np.abs(samples).max()))

    def _stream(self, samples: np.ndarray) -> AudioStream:
        like = generated_audio_format(self._sound.sampling_rate)
        return AudioStream(iter([samples]), like, samples.shape[1])

    def _output(
        self, streams: Sequence[AudioStream], output_type: str, return_dict: bool, **extra: Any
    ) -> Any:
        self.maybe_free_model_hooks()
        output = collect(streams, output_type, NoteOutput, **extra)
        return output if return_dict else output.to_tuple()

    def export_sfz(
        self,
        path: PathLike,
        instrument: str,
        low: int | str | None = None,
        high: int | str | None = None,
        *,
        step: int = 1,
        generator: torch.Generator | None = None,
        overwrite: bool = True,
        **options: Any,
    ) -> list[Path]:
        """Write one timbre as an SFZ instrument, with its samples in a folder beside it. Returns the files.

        Args:
            low, high: The pitches, by default all that the model has.
            step: Make every so many pitches, and let the sampler transpose to the rest.
            options: Of the pipeline's call. Every pitch is drawn with the same noise.
        """
        first = self.pitches[0 if low is None else self._labels.pitch_index(low)]
        last = self.pitches[-1 if high is None else self._labels.pitch_index(high)]
        self._labels.instrument_index(instrument)
        zones = key_ranges(first, last, check_count("step", step))
        files = sample_paths(Path(path), zones)
        for file in (Path(path), *files):
            check_writable(file, overwrite)
        generator = generator or item_generators(None, 1)[0]
        state = generator.get_state()
        for file, pitch in zip(files, zones, strict=True):
            self(pitch, instrument, generator=generator.set_state(state), **options).save(file)
        write_sfz(Path(path), zones)
        return [Path(path), *files]
