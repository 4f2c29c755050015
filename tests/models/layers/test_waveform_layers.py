import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded
from torch.nn import functional as F

from maskaudio import InputError, models
from maskaudio.audio.dsp.stft import STFT
from maskaudio.models.layers.conv import TimeConv
from maskaudio.models.layers.waveform_io import _past_and_future_means, steady_tones


@given(st.integers(1, 5), st.integers(1, 3), st.booleans())
def test_time_conv_is_torchs_convolution(stride, dilation, transposed):
    torch.manual_seed(0)
    dilation, taps = dilation if stride == 1 else 1, 2 * stride + 1
    layer, hidden = TimeConv(3, 4, taps, dilation, stride, transposed), torch.randn(2, 6 * stride, 3)
    weight = layer.weight.view(4, taps, 3).permute(0, 2, 1)
    if transposed and stride > 1:
        expected = F.conv_transpose1d(
            hidden.mT, weight.transpose(0, 1), layer.bias, stride, stride, stride - 1
        )
        assert expected.shape[2] == 6 * stride**2
    else:
        expected = F.conv1d(hidden.mT, weight, layer.bias, stride, dilation * stride, dilation)
        assert expected.shape[2] == 6
    torch.testing.assert_close(layer(hidden), expected.mT)


def test_white_noise_has_unit_power_and_a_faint_tone_is_found_in_it():
    noise, tone = torch.randn(1, 100_000, generator=seeded()), 0.2 * torch.sin(0.37 * torch.arange(100_000.0))
    assert STFT(256, 64).analyze(noise).abs().square().mean() == pytest.approx(1, 0.02)
    found = steady_tones(noise + tone, 3072)[0]
    assert found @ tone / (tone @ tone) == pytest.approx(1, abs=0.15) and (found - tone).var() < 0.2


def test_the_past_and_the_future_leave_out_the_present():
    past, future = _past_and_future_means(torch.arange(30.0).view(1, -1, 1))
    assert (past[0, 10], future[0, 10]) == (sum(range(2, 10)) / 8, sum(range(11, 19)) / 8)


def test_bad_configs_are_refused():
    with pytest.raises(InputError, match="one stride for each"):
        models.DAGConfig(strides=(2,))
    with pytest.raises(InputError, match="hops"):
        models.DiffWaveConfig(n_fft=100, hop_length=30)
    with pytest.raises(InputError, match="context_seconds"):
        models.DiffWaveConfig(context_seconds=5)
