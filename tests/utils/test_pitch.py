import numpy as np
import pytest

from maskaudio import InputError
from maskaudio.utils.pitch import parse_pitch, pitch_name


def test_pitches_are_read_as_musicians_write_them():
    assert [parse_pitch(p) for p in (60, "60", "C4", "f#3", "Bb2", "b2", "A4", "C-1", np.int64(7))] == [
        60,
        60,
        60,
        54,
        46,
        47,
        69,
        0,
        7,
    ]
    assert all(parse_pitch(pitch_name(number)) == number for number in range(128))
    for bad in ("H4", "C", 60.5, 128, -1, True, None):
        with pytest.raises(InputError, match="not a pitch"):
            parse_pitch(bad)
