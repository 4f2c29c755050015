"""What a request means in time: one whole event, a series of them, or a stretch of a sound that goes on."""

import math
from dataclasses import dataclass

from torch import Tensor

from maskaudio.models.specmaskgit.conditioners.base import SoundProfile
from maskaudio.models.specmaskgit.conditioners.prompt_words import number
from maskaudio.models.specmaskgit.timing import event_timing

_ONE_SHOT_SHARE = 0.4  # of a kind's recordings die away, or else it is a sound that goes on
_STRETCH = 1.3  # times a kind's own lengths, which the model can still fill
_SHORTEST_SERIES = 1.0  # seconds
_LONGEST_IN_A_SERIES = 2.0  # seconds: of the events that training lays out as a series


@dataclass(frozen=True)
class EventPlan:
    """`length` samples are drawn. If more were asked for, silence follows."""

    length: int
    is_whole: bool = False  # it begins at its onset, and has died away at its end
    repeats: bool = False

    def timing(self, first: int, count: int, column: int) -> Tensor:
        """[count, 3] for the window that begins at column `first`. A column has `column` samples."""
        end = self.length / column - first
        starts = self.is_whole and first == 0
        ends = self.is_whole and math.ceil(end) <= count
        return event_timing(count, starts, end if ends else None, self.repeats)


def natural_seconds(profile: SoundProfile | None, text: str) -> float:
    """How long one event of a kind lasts. Infinite for a series, or for a sound that goes on."""
    if profile is None or profile.one_shot_share < _ONE_SHOT_SHARE or _is_series(profile, text):
        return math.inf
    return profile.typical_seconds


def _is_series(profile: SoundProfile, text: str) -> bool:
    asked = number(text)
    if profile.typical_seconds > _LONGEST_IN_A_SERIES or asked == "one":
        return False
    return asked == "many" or profile.series_share >= 0.5


def plan_event(profile: SoundProfile | None, text: str, length: int, rate: int, fills: bool) -> EventPlan:
    """Decide how `length` samples of a kind are drawn. With `fills`, as in a loop, no silence may follow."""
    if profile is None or profile.one_shot_share < _ONE_SHOT_SHARE:
        return EventPlan(length)
    seconds = length / rate
    has_room_to_repeat = seconds > max(_SHORTEST_SERIES, 2 * profile.typical_seconds)
    if _is_series(profile, text) and has_room_to_repeat:
        return EventPlan(length, is_whole=True, repeats=True)

    longest = profile.longest_seconds
    if number(text) == "one":  # a kind's longest recordings tend to hold several events
        longest = min(longest, 2 * profile.typical_seconds)
    if seconds <= _STRETCH * longest:
        return EventPlan(length, is_whole=True)
    # A long request for what is often long, such as thunder, is filled with more of it.
    if fills or (longest > 2 * _LONGEST_IN_A_SERIES and number(text) != "one"):
        return EventPlan(length, is_whole=True, repeats=longest < 2 * _LONGEST_IN_A_SERIES)
    return EventPlan(round(profile.typical_seconds * rate), is_whole=True)
