import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded
from torch.nn import functional as F

from maskaudio import InputError, models
from maskaudio.models.time_conv import TimeConv
from maskaudio.models.wave_ends import FilterEnds, WaveConfig, _carried, _sums
from maskaudio.pipelines.waveform.presets import DAG, DIFFWAVE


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
    ends = FilterEnds(4, WaveConfig(n_fft=24 * overlap, hop_length=24))
    samples = torch.randn(2, length, generator=seeded())
    torch.testing.assert_close(ends.synthesise(ends.analyse(samples), length), samples)


def test_white_noise_has_unit_power_and_a_tone_is_carried():
    ends = FilterEnds(4, WaveConfig(n_fft=256, hop_length=64))
    assert ends.analyse(torch.randn(1, 100_000, generator=seeded())).abs().square().mean() == pytest.approx(
        1, 0.02
    )
    spectra = ends.analyse(torch.sin(0.3711 * torch.arange(8000.0))[None])
    for guess in _carried(spectra):
        torch.testing.assert_close(guess[:, 20:-20], spectra[:, 20:-20], atol=0.01, rtol=0)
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


def test_bad_configs_are_refused():
    with pytest.raises(InputError, match="one stride for each"):
        models.DAGConfig(strides=(2,))
    with pytest.raises(InputError, match="hops"):
        models.DiffWaveConfig(n_fft=100, hop_length=30)
    with pytest.raises(InputError, match="context_seconds"):
        models.DiffWaveConfig(context_seconds=5)
