import numpy as np
import pytest
import torch
from builders import waveform_recipe
from runs import all_tensors
from signals import seeded, tone

from maskaudio import InputError, train
from maskaudio.training.waveform_base import DenoisingOptions, weighted_loss


def test_the_losses_match_their_formulas():
    error, sigma = torch.randn(2, 40_000, generator=seeded()), torch.tensor([0.0, 0.4])
    assert weighted_loss(error, sigma, DenoisingOptions(), 8000) == pytest.approx(1, rel=0.02)
    assert weighted_loss(error, sigma, DenoisingOptions(loss="l1"), 8000) == pytest.approx(
        (2 / np.pi) ** 0.5, 0.02
    )
    weighted = DenoisingOptions(knee_sigma=0.3, knee_hz=500)
    assert weighted_loss(error, sigma, weighted, 8000) == pytest.approx((1 + 5 / 3) / 2, rel=0.03)
    low, high = (
        weighted_loss(torch.from_numpy(tone(1, 8000, hz))[None], sigma[:1], weighted, 8000)
        for hz in (500, 3500)
    )
    assert low / high == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize("system", ["dag", "diffwave"])
def test_a_resumed_run_equals_an_unbroken_one(system, data, tmp_path):
    train(waveform_recipe(system, 4), data, tmp_path / "whole")
    assert not train(waveform_recipe(system, 4), data, tmp_path / "parts", max_steps=2)
    assert train(waveform_recipe(system, 4), data, tmp_path / "parts")
    torch.testing.assert_close(
        all_tensors(tmp_path / "parts"), all_tensors(tmp_path / "whole"), rtol=0, atol=0
    )


def test_what_does_not_suit_them_is_refused(data, tmp_path):
    with pytest.raises(InputError, match=r"no label 'rumble'.*start from a preset"):
        train(waveform_recipe("dag", 1, preset=None, model="dag"), data, tmp_path / "a")
    with pytest.raises(InputError, match="lora_rank is not a setting of the diffwave system"):
        train(
            waveform_recipe("diffwave", 1, preset=None, model="diffwave", lora_rank=4), data, tmp_path / "b"
        )
