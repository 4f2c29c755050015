import pytest
import torch
from signals import seeded

from maskaudio.training.specmaskgit.events.flow_matching import perceptual_loss

SHAPE = (1, 128, 400)
EVERYWHERE = torch.ones(SHAPE, dtype=torch.bool)


def test_a_partial_and_a_click_count_for_more_than_grain_of_the_same_energy():
    def loss(shape):
        error = torch.randn(shape, generator=seeded()).sign().expand(SHAPE)
        return perceptual_loss(error, torch.zeros(SHAPE), EVERYWHERE).item()

    # A mean of n independent cells has 1 / n of their energy, and one of n equal cells has it all.
    assert loss(SHAPE) == pytest.approx(1 + 2 / 5 + 2 / 7, rel=0.03)
    assert loss((1, 128, 1)) == pytest.approx(1 + 2 + 2 / 7, rel=0.06)
    assert loss((1, 1, 400)) == pytest.approx(1 + 2 / 5 + 2, rel=0.06)


def test_quiet_cells_count_for_less_and_unscored_ones_for_nothing():
    outline = torch.zeros(SHAPE)
    outline[..., 200:] = -1
    early = torch.zeros(SHAPE)
    early[..., 50:150] = 1
    loud, quiet = (perceptual_loss(error, outline, EVERYWHERE) for error in (early, early.roll(200, -1)))
    assert quiet / loud == pytest.approx(0.3)
    assert perceptual_loss(early, outline, early == 0) == 0
