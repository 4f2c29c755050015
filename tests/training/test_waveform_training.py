import numpy as np
import pytest
import soundfile
import torch
from runs import all_tensors
from signals import band_db, seeded, tone

from maskaudio import DAGPipeline, DiffWavePipeline, InputError, train
from maskaudio.training.objectives.denoising import DenoisingOptions, weighted_loss
from maskaudio.training.recipe import Recipe, Stage


def recipe(system, steps, **settings):
    options = {"seconds": 0.25, "knee_sigma": 0.1}
    objective = {"dag": "score", "diffwave": "ddpm"}[system]
    stage = Stage(objective, steps, 8, learning_rate=0.006, max_grad_norm=1.0, options=options)
    return Recipe([stage], **{"preset": "tiny", "system": system, "precision": "float32"} | settings)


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


def test_dag_learns_its_labels(data, tmp_path):
    train(recipe("dag", 300), data, tmp_path)
    pipe = DAGPipeline.from_pretrained(tmp_path)
    rumble, whistle = pipe(
        ["rumble", "whistle"], duration=0.5, num_inference_steps=40, generator=seeded()
    ).audios[:, 0]
    assert band_db(rumble, 8000, 20, 350) > band_db(rumble, 8000, 1800, 2200) + 15
    assert band_db(whistle, 8000, 1800, 2200) > band_db(whistle, 8000, 20, 350) + 15


def test_diffwave_learns_a_tone(tmp_path):
    (tmp_path / "data").mkdir()
    soundfile.write(tmp_path / "data/tone.wav", tone(5, 8000, 1000), 8000)
    train(recipe("diffwave", 200), tmp_path / "data", tmp_path / "run")
    made = DiffWavePipeline.from_pretrained(tmp_path / "run")(1.0, generator=seeded()).audios[0, 0]
    assert band_db(made, 8000, 900, 1100) > max(-30, band_db(made, 8000, 1300, 4000) + 15)


@pytest.mark.parametrize("system", ["dag", "diffwave"])
def test_a_resumed_run_equals_an_unbroken_one(system, data, tmp_path):
    train(recipe(system, 4), data, tmp_path / "whole")
    assert not train(recipe(system, 4), data, tmp_path / "parts", max_steps=2)
    assert train(recipe(system, 4), data, tmp_path / "parts")
    torch.testing.assert_close(
        all_tensors(tmp_path / "parts"), all_tensors(tmp_path / "whole"), rtol=0, atol=0
    )


def test_what_does_not_suit_them_is_refused(data, tmp_path):
    with pytest.raises(InputError, match=r"no label 'rumble'.*start from a preset"):
        train(recipe("dag", 1, preset=None, model="dag"), data, tmp_path / "a")
    with pytest.raises(InputError, match="lora_rank is not a setting of the diffwave system"):
        train(recipe("diffwave", 1, preset=None, model="diffwave", lora_rank=4), data, tmp_path / "b")
