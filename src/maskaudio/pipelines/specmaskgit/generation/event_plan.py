"""What a request means in time: one whole event, a series of them, or a stretch of a sound that goes on."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from maskaudio.models.specmaskgit.conditioners.base import SoundProfile
from maskaudio.models.specmaskgit.conditioners.prompt_words import number
from maskaudio.models.specmaskgit.timing import event_timing

_HIT_SECONDS = 1.2  # a shorter request is for one whole event, if the kind has any
_ANY_ONE_SHOTS = 0.15
_TAIL_COLUMNS = 1.0  # a sound is told to die away this early, since the vocoder's window smears it by as much
_STRETCH = 1.3  # times a kind's own lengths, which the model can still fill
_LONGEST_IN_A_SERIES = 2.0  # seconds
_WALKING_PACE = 0.55  # seconds from one step to the next
_PAUSE = 0.25  # seconds between the events of any other series


@dataclass(frozen=True)
class EventPlan:
    """`length` samples are drawn. If more were asked for, silence follows."""

    length: int
    is_whole: bool = False  # it begins at its onset, and has died away at its end
    count: int = 1  # of whole events, evenly spaced
    repeats: bool = False  # it is a loose series, whose timing is the model's own choice

    def timing(self, first: int, columns: int, column: int) -> Tensor:
        """[columns, 3] for the window that begins at column `first`. A column has `column` samples."""
        if self.count > 1:
            return self._series_timing(first, columns, column)
        end = self.length / column - first
        starts = self.is_whole and first == 0
        ends = self.is_whole and math.ceil(end) <= columns
        quiet_from = end - min(_TAIL_COLUMNS, end / 4)
        return event_timing(columns, starts, quiet_from if ends else None, self.repeats)

    def _series_timing(self, first: int, columns: int, column: int) -> Tensor:
        """Each event is told its own start and end, and all are drawn together, so that they sound alike.

        Parallel decoding keeps no pace by itself.
        """
        total = self.length / column
        onsets = (torch.arange(self.count + 1, dtype=torch.float64) * total / self.count).round()
        onsets[-1] = total
        position = torch.arange(first, first + columns, dtype=torch.float64)
        event = torch.searchsorted(onsets[:-1], position, right=True) - 1
        until_end = (onsets[event + 1] - position - 0.5).clamp_min(0)
        return torch.stack([position - onsets[event], until_end, torch.zeros(columns)], dim=1).float()


def natural_seconds(profile: SoundProfile | None, text: str) -> float:
    """How long one event of a kind lasts. Infinite for a series, or for a sound that goes on."""
    if profile is None or profile.goes_on or _is_series(profile, text):
        return math.inf
    return profile.typical_seconds


def _is_series(profile: SoundProfile, text: str) -> bool:
    asked = number(text)
    if profile.typical_seconds > _LONGEST_IN_A_SERIES or asked == "one":
        return False
    return asked == "many" or profile.series_share >= 0.5


def plan_event(profile: SoundProfile | None, text: str, length: int, rate: int, fills: bool) -> EventPlan:
    """Decide how `length` samples of a kind are drawn. With `fills`, as in a loop, no silence may follow."""
    if profile is None:
        return EventPlan(length)
    seconds = length / rate
    if profile.goes_on:
        is_hit = seconds < _HIT_SECONDS and profile.one_shot_share >= _ANY_ONE_SHOTS and not fills
        return EventPlan(length, is_whole=is_hit)
    if _is_series(profile, text):
        period = _WALKING_PACE if profile.series_share >= 0.5 else profile.typical_seconds + _PAUSE
        return EventPlan(length, is_whole=True, count=max(1, round(seconds / period)))

    longest = profile.longest_seconds
    if number(text) == "one":  # a kind's longest recordings tend to hold several events
        longest = min(longest, 1.5 * profile.typical_seconds)
    if seconds <= _STRETCH * longest:
        return EventPlan(length, is_whole=True)
    # A long request for what is often long, such as thunder, is filled with more of it.
    if fills or (longest > 2 * _LONGEST_IN_A_SERIES and number(text) != "one"):
        return EventPlan(length, is_whole=True, repeats=longest < 2 * _LONGEST_IN_A_SERIES)
    return EventPlan(round(profile.typical_seconds * rate), is_whole=True)
