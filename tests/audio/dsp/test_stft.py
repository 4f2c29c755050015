import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded

from maskaudio.audio.dsp.stft import STFT


@given(st.integers(1, 700), st.sampled_from([2, 3, 4]))
def test_the_filter_bank_loses_nothing(length, overlap):
    bank, samples = STFT(24 * overlap, 24), torch.randn(2, length, generator=seeded())
    torch.testing.assert_close(bank.synthesize(bank.analyze(samples), length), samples)
