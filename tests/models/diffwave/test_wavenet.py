import torch
from signals import reach

from maskaudio import models


def test_diffwave_starts_silent_and_sees_6139_samples():
    torch.manual_seed(0)
    network = models.DiffWaveNetwork(models.DiffWaveConfig(channels=8)).double()
    noisy, step = torch.randn(1, 7000, requires_grad=True), torch.tensor([7])
    assert not network(noisy, step, torch.ones(1)).any()
    torch.nn.init.normal_(network.ends.head.weight)
    assert reach(network(noisy, step, torch.ones(1))[0, 3500], noisy) == 6139
