import pytest
from scipy import signal
from signals import noise, tone

from maskaudio.audio.analysis.spectrum import detect_cutoff
from maskaudio.audio.io.source import ArrayRecording


@pytest.mark.parametrize(("rate", "cutoff"), [(8000, 3400), (16_000, 1000), (44_100, 4000), (96_000, 6000)])
@pytest.mark.parametrize("floor", [0, 3e-4], ids=["clean", "over hiss"])
def test_cutoff_detection(rate, cutoff, floor):
    samples = noise(2, rate, below=cutoff) + noise(2, rate, floor, seed=1)
    assert detect_cutoff(ArrayRecording(samples[None], rate)) == pytest.approx(cutoff, abs=80)


def test_a_dull_sound_is_not_taken_for_a_filtered_one():
    brown = signal.lfilter([0.05], [1, -0.98], noise(2, 44_100)) + tone(2, 44_100, 1000)
    assert detect_cutoff(ArrayRecording(brown[None], 44_100)) > 8000
