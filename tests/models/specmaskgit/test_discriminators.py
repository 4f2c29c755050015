import math

import pytest
import torch

from maskaudio import models
from maskaudio.models.specmaskgit.vocoders.discriminators import DiscriminatorOutput
from maskaudio.training.specmaskgit.vocoder import discriminator_loss, generator_loss


def test_discriminators_have_hifigans_sizes():
    """HiFi-GAN's 70.7M are 41.1M by period and 29.6M by scale."""
    with torch.device("meta"):
        critics = models.WaveDiscriminator(models.WaveDiscriminatorConfig()).critics
    assert [
        round(sum(p.numel() for p in part.parameters()) / 1e6, 1) for part in (critics[:5], critics[5:])
    ] == [41.1, 29.6]


def test_slicing_keeps_the_directions_gradient_apart_from_the_features():
    config = models.WaveDiscriminatorConfig(periods=[2], scales=0, channels=1, slicing=True)
    network = models.WaveDiscriminator(config)
    for output, is_direction in (("score", False), ("direction", True)):
        network.zero_grad()
        getattr(network(torch.randn(1, 999))[0], output).sum().backward()
        assert all(
            (w.grad is not None) == (("last" in name) == is_direction)
            for name, w in network.named_parameters()
        )


def test_adversarial_losses_follow_their_formulas():
    def soft(x):
        return math.log1p(math.exp(x)) ** 2

    real, fake = torch.tensor([0.8]), torch.tensor([0.3])
    assert discriminator_loss(DiscriminatorOutput(real, []), DiscriminatorOutput(fake, [])) == pytest.approx(
        0.04 + 0.09
    )
    assert generator_loss(DiscriminatorOutput(fake, [])) == pytest.approx(0.49)
    sliced = discriminator_loss(DiscriminatorOutput(real, [], real), DiscriminatorOutput(fake, [], fake))
    assert sliced == pytest.approx(2 * soft(0.2) + soft(0.3) - soft(0.7))
    assert generator_loss(DiscriminatorOutput(fake, [], fake)) == pytest.approx(soft(0.7))
