"""The join of a generated loop: its end is inpainted, with its start as what follows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from maskaudio.audio.editing.regions import Region
from maskaudio.audio.editing.splice import FADE_SECONDS
from maskaudio.audio.io.source import Recording
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit, Editor
from maskaudio.pipelines.specmaskgit.sampler import Sampler

_BRIDGE_SECONDS = 0.8


@dataclass(frozen=True)
class LoopJoin:
    """Lengths in samples, which are 0 for a clip that does not loop."""

    lead: int = 0  # a loop ends with the samples that came just before its start, and fades into them
    bridge: int = 0  # the end of a loop, which is drawn to lead into its start
    fade_seconds: float = FADE_SECONDS

    @classmethod
    def of(cls, length: int, rate: int, loop: bool) -> Self:
        if not loop:
            return cls()
        lead = min(round(FADE_SECONDS * rate), length // 6)
        bridge = min(round(_BRIDGE_SECONDS * rate), length // 3)
        return cls(lead, bridge, lead / rate)

    def filled(
        self, sampler: Sampler, source: Recording, start: int, stop: int, item: Conditioning
    ) -> Iterator[np.ndarray]:
        """The blocks of `source`, with the samples from `start` to `stop` drawn."""
        if start >= stop:
            return source.blocks()
        edit = Edit([Region(start, stop)], fade_seconds=self.fade_seconds)
        return Editor(sampler, source, edit, item).blocks()
