import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, tone

from maskaudio.data.texture import flutter_db, tonality_db

RATE = 16_000


def test_flutter_is_the_deviation_of_a_quick_tremolo_and_ignores_a_swell():
    hiss = noise(4, RATE)
    time = np.arange(len(hiss)) / RATE

    def modulated(hertz):
        return hiss * 10 ** (6 * np.sin(2 * np.pi * hertz * time) / 20)

    assert flutter_db(modulated(6.5), RATE) == pytest.approx(6 / 2**0.5, rel=0.1)
    assert flutter_db(modulated(0.25), RATE) < 0.7


def test_tonality_grows_as_a_tone_rises_out_of_noise():
    values = [tonality_db(noise(2, RATE) + gain * tone(2, RATE, 900), RATE) for gain in (0, 1, 10)]
    assert values == sorted(values) and values[0] < 2 and values[-1] > 5


@given(st.integers(0, 3000), st.sampled_from([0.0, 1.0, 3e4]))
def test_any_recording_has_finite_statistics(length, gain):
    samples = gain * noise(1, RATE)[:length]
    assert np.isfinite([flutter_db(samples, RATE), tonality_db(samples, RATE)]).all()
