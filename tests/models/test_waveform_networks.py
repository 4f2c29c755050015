import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded
from torch.nn import functional as F

from maskaudio import InputError, models
from maskaudio.models.filter_bank import FilterBank
from maskaudio.models.time_conv import TimeConv
from maskaudio.models.wave_ends import _sums, steady_tones
from maskaudio.pipelines.waveform.presets import DAG, DIFFWAVE
from maskaudio.runtime.fast.recurrent import FastGRU


@pytest.mark.parametrize(
    ("build", "count"),
    [(DAG["dag48"], 21_825_485), (DAG["dag22"], 21_628_877), (DIFFWAVE["paper"], 2_308_737)],
)
def test_paper_sizes(build, count):
    with torch.device("meta"):
        assert build()["network"].num_parameters() == count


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


@given(st.integers(1, 700), st.sampled_from([2, 3, 4]))
def test_the_filter_bank_loses_nothing(length, overlap):
    bank, samples = FilterBank(24 * overlap, 24), torch.randn(2, length, generator=seeded())
    torch.testing.assert_close(bank.synthesise(bank.analyse(samples), length), samples)


def test_white_noise_has_unit_power_and_a_faint_tone_is_found_in_it():
    noise, tone = torch.randn(1, 100_000, generator=seeded()), 0.2 * torch.sin(0.37 * torch.arange(100_000.0))
    assert FilterBank(256, 64).analyse(noise).abs().square().mean() == pytest.approx(1, 0.02)
    found = steady_tones(noise + tone, 3072)[0]
    assert found @ tone / (tone @ tone) == pytest.approx(1, abs=0.15) and (found - tone).var() < 0.2


def test_the_past_and_the_future_leave_out_the_present():
    past, future = _sums(torch.arange(30.0).view(1, -1, 1))
    assert (past[0, 10], future[0, 10]) == (sum(range(2, 10)), sum(range(11, 19)))


def reach(output, inputs):
    gradient = torch.autograd.grad(output, inputs)[0][0].nonzero()
    return int(gradient.max() - gradient.min()) + 1


def test_diffwave_starts_silent_and_sees_6139_samples():
    torch.manual_seed(0)
    network = models.DiffWaveNetwork(models.DiffWaveConfig(channels=8)).double()
    noisy, step = torch.randn(1, 7000, requires_grad=True), torch.tensor([7])
    assert not network(noisy, step, torch.ones(1)).any()
    torch.nn.init.normal_(network.ends.head.weight)
    assert reach(network(noisy, step, torch.ones(1))[0, 3500], noisy) == 6139


def test_dag_hears_its_label_its_noise_level_and_the_whole_clip():
    torch.manual_seed(0)
    config = models.DAGConfig(stem_channels=4, channels=(4, 8), strides=(3, 5), gru_size=4, noise_dim=8)
    network, noisy = models.DAGNetwork(config), torch.randn(1, 2003, requires_grad=True)
    assert not network.label_embedding.weight[-1].any() and network.label_embedding.weight.shape == (11, 100)
    both = network(noisy, torch.tensor([0.1]), torch.tensor([0, 10]))
    assert both.shape == (2, 2003) and not torch.allclose(both[0], both[1])
    torch.testing.assert_close(network(noisy, torch.tensor([0.1]), torch.tensor([10]))[0], both[1])
    assert not torch.allclose(network(noisy, torch.tensor([0.2]), torch.tensor([0]))[0], both[0])
    assert reach(both[0, 1000], noisy) > 1500  # the convolutions alone reach 1,100


@pytest.mark.parametrize("ends", [{}, {"n_fft": 32, "hop_length": 8, "tone_windows": (96,)}])
def test_guidance_is_the_papers_formula(ends):
    torch.manual_seed(0)
    network = models.DAGNetwork(models.DAGConfig(channels=(8,), strides=(2,), gru_size=4, **ends))
    torch.nn.init.normal_(network.ends.head.weight)
    inputs, gamma = (torch.randn(1, 300), torch.tensor([0.5]), torch.tensor([2, 10])), 2.0
    labelled, null = network(*inputs)
    torch.testing.assert_close(network(*inputs, 1 + gamma)[0], (1 + gamma) * labelled - gamma * null)


def test_the_fast_gru_is_torchs():
    torch.manual_seed(0)
    gru, hidden = torch.nn.GRU(6, 5, 2, batch_first=True, bidirectional=True), torch.randn(2, 9, 6)
    with torch.no_grad():
        torch.testing.assert_close(FastGRU(gru)(hidden)[0], gru(hidden)[0], atol=0.01, rtol=0)


def test_bad_configs_are_refused():
    with pytest.raises(InputError, match="one stride for each"):
        models.DAGConfig(strides=(2,))
    with pytest.raises(InputError, match="hops"):
        models.DiffWaveConfig(n_fft=100, hop_length=30)
    with pytest.raises(InputError, match="context_seconds"):
        models.DiffWaveConfig(context_seconds=5)
