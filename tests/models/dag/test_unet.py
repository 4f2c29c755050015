import pytest
import torch
from signals import reach

from maskaudio import models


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
