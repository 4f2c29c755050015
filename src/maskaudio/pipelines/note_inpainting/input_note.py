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
    """A recording of a note, with the spectrogram of its start, as far as the model's window reaches."""

    def __init__(self, recording: Recording, settings: IFSettings) -> None:
        self.recording = recording
        self.settings = settings
        samples = note_samples(recording, settings)
        peak = np.abs(samples).max()
        if peak < 1e-7:
            seconds = settings.length / settings.sampling_rate
            raise InputError(f"{recording.name} is silent in its first {seconds:.1f} s")
        self.gain = level_for(100) / peak
        self.samples = self.gain * samples
        self.spectrogram = analyze(torch.from_numpy(self.samples).float()[None], settings)

    def with_edit(self, generated: np.ndarray, mask: Tensor, match_level: bool) -> AudioStream:
        """Return the recording, with the cells of `mask` taken from the model's [1, samples]."""
        if match_level:
            generated = self._gain_at_seams(generated[0], mask) * generated
        return AudioStream(self._spliced_blocks(generated, mask), self.recording)

    def _gain_at_seams(self, generated: np.ndarray, mask: Tensor) -> float:
        """Return the gain that brings the new sound, just inside the mask, to the level just outside it."""
        rate = self.settings.sampling_rate
        reach = round(_SEAM_SECONDS * rate)
        seams = []  # the recording outside each seam, and the new sound inside it
        for span in time_spans(regions_of(mask, self.settings, rate)):
            before = self.samples[max(0, span.start - reach) : span.start]
            after = self.samples[span.stop : span.stop + reach]
            seams.append((before, generated[span.start : span.start + reach]))
            seams.append((after, generated[max(0, span.stop - reach) : span.stop]))

        ratios = []
        for outside, inside in seams:
            if len(outside) and min(outside.std(), inside.std()) > _AUDIBLE:
                ratios.append(outside.std() / inside.std())
        if not ratios:
            return 1.0
        geometric_mean = np.exp(np.log(ratios).mean())
        return float(geometric_mean.clip(1 / _MOST_GAIN, _MOST_GAIN))

    def _spliced_blocks(self, generated: np.ndarray, mask: Tensor) -> Iterator[np.ndarray]:
        source = self.recording
        fade = round(FADE_SECONDS * source.rate)
        mono = resample(generated / self.gain, self.settings.sampling_rate, source.rate)
        length = min(source.length, mono.shape[1] + fade)
        samples = source.read(0, length)

        upmix = principal_axes(samples)[:, :1] * np.sqrt(source.channels)
        fill = upmix * fit_length(mono, length)
        fill = limit_peaks(fill, source.rate, max(0.99, np.abs(samples).max()))
        regions = within(regions_of(mask, self.settings, source.rate), 0, length)
        yield splice(samples, fill, source.rate, regions, fade)
        yield from source.blocks(length)
