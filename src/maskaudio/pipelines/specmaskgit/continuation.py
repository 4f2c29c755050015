"""Continuation."""

from collections.abc import Sequence
from typing import Any

from maskaudio.audio.editing.regions import Region
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import TimelineSource
from maskaudio.pipelines.options import grown_length
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit


class SpecMaskGITContinuationPipeline(SpecMaskGITBase):
    """Carries a recording on, at the level of its last seconds.

    >>> carry_on = SpecMaskGITContinuationPipeline.from_pretrained().optimize()
    >>> carry_on("take.wav", duration=10).save("longer.wav")
    """

    def __call__(
        self,
        audio: Any,
        prompt: str | Sequence[str] | None = None,
        *,
        duration: float = 5.0,
        sampling_rate: int | None = None,
        **options: Any,
    ) -> Any:
        """Return an `AudioOutput` that holds each input and what follows it.

        Args:
            prompt: What follows. Without one, the end of the recording is the prompt.
            duration: Seconds to add, up to an hour.
            sampling_rate: The rate of `audio`, if that is an array.
            options: Those of `SpecMaskGITBase`.
        """
        edits = []
        for recording in open_audio(audio, sampling_rate):
            length = grown_length(recording, duration)
            edits.append((TimelineSource({0: recording}, length), Edit([Region(recording.length, length)])))
        return self._run_edits(edits, prompt, options)
