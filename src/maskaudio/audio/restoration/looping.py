"""Making a recording loop: cutting it where its end is most like its start, and crossfading there."""

import numpy as np

from maskaudio.audio.editing.fades import crossfade, rise
from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.similarity import HOP_SECONDS, jump_costs, normalized_correlation
from maskaudio.errors import InputError

_SHORTEST_SECONDS = 0.5
_SEARCH_SECONDS = 8.0  # at each end, which is a bar or more of most music
_SEARCH_SHARE = 0.25
_FADE_FRAMES = 2
_TRIM_DB = 2.0  # what it costs to lose all of the searched audio
_SEAM_WEIGHT = 0.5  # of the level step at the seam itself


def check_loopable(recording: Recording) -> None:
    if recording.seconds < _SHORTEST_SECONDS:
        raise InputError(f"{recording.name} is too short to loop: it needs {_SHORTEST_SECONDS:g} s")


class LoopedRecording(Recording):
    """Samples [start, stop) of `source`, whose last 50 ms fade into what came just before `start`."""

    def __init__(self, source: Recording) -> None:
        check_loopable(source)
        hop = round(HOP_SECONDS * source.rate)
        fade = _FADE_FRAMES * hop
        self.start, self.stop = _loop_points(source, hop)
        length = self.stop - self.start
        origin = source.origin.starting_at(self.start, source.rate)
        super().__init__(source.name, source.rate, source.channels, length, source.subtype, origin)
        self._source = source
        ending = source.read(self.stop - fade, self.stop)
        lead = source.read(self.start - fade, self.start)
        ceiling = max(1.0, np.abs(ending).max(), np.abs(lead).max())
        weights = rise(np.arange(1, fade + 1) / fade)
        self._ending = np.clip(crossfade(ending, lead, weights), -ceiling, ceiling)

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._source.read(self.start + start, self.start + stop)
        fade_start = self.length - self._ending.shape[1]
        first = max(start, fade_start)
        if first < stop:
            samples[:, first - start :] = self._ending[:, first - fade_start : stop - fade_start]
        return samples


def _loop_points(recording: Recording, hop: int) -> tuple[int, int]:
    count = int(min(_SEARCH_SECONDS, _SEARCH_SHARE * recording.seconds) * recording.rate / hop)
    heads = np.arange(count) * hop
    tails = recording.length - count * hop + heads
    # Frames that are not intact keep the two stretches out of each other's surroundings.
    starts = np.concatenate([heads, np.zeros(count, int), tails])
    intact = np.repeat([True, False, True], count)
    distances = np.sqrt(jump_costs(recording, starts, hop, intact)[:count, -count:])

    frames = np.arange(count)
    steps = np.abs(_levels_before(recording, heads, hop)[:, None] - _levels_before(recording, tails, hop))
    trimmed = (frames[:, None] + frames[::-1]) / (2 * count)
    costs = distances + _SEAM_WEIGHT * steps + _TRIM_DB * trimmed
    costs[:_FADE_FRAMES] = np.inf
    head, tail = divmod(int(costs.argmin()), count)

    fade = _FADE_FRAMES * hop
    start = int(heads[head])
    stop = int(tails[tail])
    lead = recording.read(start - fade, start)
    endings = recording.read(stop - fade - hop, stop + hop)
    shift = normalized_correlation(endings, lead).argmax() - hop
    return start, stop + int(shift)


def _levels_before(recording: Recording, positions: np.ndarray, hop: int) -> np.ndarray:
    """dB [positions], over the length of the crossfade."""
    stretches = (recording.read(position - _FADE_FRAMES * hop, position) for position in positions)
    return 10 * np.log10([np.mean(np.square(samples)) + 1e-12 for samples in stretches])
