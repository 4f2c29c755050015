"""A user's recording of a note: into the model's level and rate, and its edit back into the recording."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.channels import principal_axes
from maskaudio.audio.dsp.mel_if import IFSettings, analyze
from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.editing.regions import time_spans, within
from maskaudio.audio.editing.splice import FADE_SECONDS, limit_peaks, splice
from maskaudio.audio.io.source import Recording
from maskaudio.data.note_dataset import level_for, note_samples
from maskaudio.errors import InputError
from maskaudio.pipelines.note_inpainting.codes import regions_of
from maskaudio.pipelines.output import AudioStream

_SEAM_SECONDS = 0.15
_AUDIBLE = 0.003  # at the model's level
_MOST_GAIN = 8.0


class ImportedNote:
    """The model sees the start of the recording, as far as its window reaches."""

    def __init__(self, recording: Recording, settings: IFSettings) -> None:
        self.recording, self.settings, samples = recording, settings, note_samples(recording, settings)
        if (peak := np.abs(samples).max()) < 1e-7:
            raise InputError(
                f"{recording.name} is silent in its first {settings.length / settings.sampling_rate:.1f} s"
            )
        self.gain = level_for(100) / peak
        self.samples = self.gain * samples
        self.spectrogram = analyze(torch.from_numpy(self.samples).float()[None], settings)

    def with_edit(self, made: np.ndarray, mask: Tensor, match_level: bool) -> AudioStream:
        """The recording, with the cells of `mask` taken from the model's [1, samples]."""
        gain = self._gain_at_seams(made[0], mask) if match_level else 1
        return AudioStream(self._blocks(gain * made, mask), self.recording)

    def _gain_at_seams(self, made: np.ndarray, mask: Tensor) -> float:
        """What brings the new sound, just inside the mask's times, to the level just outside them."""
        rate, ratios = self.settings.sampling_rate, []
        reach = round(_SEAM_SECONDS * rate)
        for span in time_spans(regions_of(mask, self.settings, rate)):
            before = (
                self.samples[max(0, span.start - reach) : span.start],
                made[span.start : span.start + reach],
            )
            after = self.samples[span.stop : span.stop + reach], made[max(0, span.stop - reach) : span.stop]
            levels = [(old.std(), new.std()) for old, new in (before, after) if len(old)]
            ratios += [old / new for old, new in levels if min(old, new) > _AUDIBLE]
        return float(np.exp(np.log(ratios).mean()).clip(1 / _MOST_GAIN, _MOST_GAIN)) if ratios else 1.0

    def _blocks(self, made: np.ndarray, mask: Tensor) -> Iterator[np.ndarray]:
        source, fade = self.recording, round(FADE_SECONDS * self.recording.rate)
        fill = resample(made / self.gain, self.settings.sampling_rate, source.rate)
        samples = source.read(0, length := min(source.length, fill.shape[1] + fade))
        fill = principal_axes(samples)[:, :1] * np.sqrt(source.channels) * fit_length(fill, length)
        fill = limit_peaks(fill, source.rate, max(0.99, np.abs(samples).max()))
        yield splice(
            samples, fill, source.rate, within(regions_of(mask, self.settings, source.rate), 0, length), fade
        )
        yield from source.blocks(length)
