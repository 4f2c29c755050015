import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from maskaudio.audio.editing.mix import layer_gain

RATE = 22_050


def sine(hz, level):
    return level * np.sin(2 * np.pi * hz * np.arange(RATE) / RATE)[None]


@given(st.integers(50, 8000), st.floats(0.05, 1))
def test_layers_are_equally_loud_through_a_high_pass_filter(hz, level):
    response = abs(signal.freqs(*signal.butter(1, 400, "high", analog=True), [hz])[1][0])
    assert layer_gain(sine(hz, level), RATE) * level * response == pytest.approx(0.03 * 2**0.5)


def test_a_click_does_not_clip_and_silence_is_not_blown_up():
    click = np.zeros((1, RATE))
    assert layer_gain(click, RATE) == 10
    click[0, 100] = 0.9
    assert layer_gain(click, RATE) * 0.9 == pytest.approx(0.6)
