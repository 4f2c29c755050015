"""Pitches as musicians type them."""

import numbers
import re
from typing import Any

from maskaudio.errors import InputError

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
NOTE_NAME = r"([A-Ga-g])([#\u266fb\u266d]?)(-1|\d)"


def parse_pitch(pitch: Any) -> int:
    """A MIDI number from 60, "60", "C4", "F#3" or "Bb2". Middle C is C4."""
    text, number = str(pitch).strip(), -1
    if isinstance(pitch, str) and (match := re.fullmatch(NOTE_NAME, text)):
        accidental = 0 if not match[2] else 1 if match[2] in "#\u266f" else -1
        number = _NAMES.index(match[1].upper()) + accidental + 12 * (int(match[3]) + 1)
    elif isinstance(pitch, str | numbers.Real) and (match := re.fullmatch(r"(\d{1,3})([.,]0*)?", text)):
        number = int(match[1])
    if not 0 <= number <= 127:
        raise InputError(f"{pitch!r} is not a pitch such as 60, C4 or F#3")
    return number


def pitch_name(pitch: int) -> str:
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"
