import numpy as np
import pytest
import torch
from builders import quiet, tiny_pipeline
from signals import band_db, cut, db, seeded, tone

from maskaudio import DAGPipeline


def gaussian_dag(means, deviation=0.02):
    """Every sample of each label, the null one last, is drawn around that label's mean."""
    pipe = tiny_pipeline(DAGPipeline)

    def exact_noise(noisy, sigma, labels, guidance):
        both = sigma * (noisy - torch.tensor(means)[labels, None]) / (deviation**2 + sigma**2)
        return both if guidance is None else both[1:] + guidance * (both[:1] - both[1:])

    pipe.network.forward = exact_noise
    return pipe


@pytest.mark.parametrize(("label", "scale", "mean"), [("rumble", 1, 0.2), ("rumble", 3, 0.4), (None, 3, 0.1)])
def test_guidance_moves_a_gaussians_mean_as_the_formula_says(label, scale, mean):
    out = gaussian_dag([0.2, -0.2, 0.1])(
        label, duration=2.5, guidance_scale=scale, num_inference_steps=300, generator=seeded()
    )
    middle = cut(out.audios[0, 0], 8000, 0.01, 2.49)  # three windows
    assert middle.mean() == pytest.approx(mean, abs=0.002) and middle.std() == pytest.approx(0.02, rel=0.08)


def test_style_transfer_keeps_more_at_a_lower_strength():
    pipe, guide = gaussian_dag([0.0] * 3, deviation=0.2), tone(1.7, 16_000, 300, peak=0.01)
    results = [
        pipe("rumble", audio=guide, sampling_rate=16_000, strength=strength, generator=seeded()).audios[0, 0]
        for strength in (0.4, None, 1.0)
    ]
    likeness = [np.corrcoef(result, tone(1.7, 8000, 300))[0, 1] for result in results]
    assert likeness[0] > 0.99 and likeness[0] > likeness[1] > likeness[2] + 0.03


@pytest.mark.slow
def test_the_dag_starter_is_full_band_and_follows_its_label():
    pipe = quiet(DAGPipeline.from_pretrained().optimize())
    out = pipe(["rain", "helicopter"], duration=1.5, generator=seeded())
    rain, helicopter = (
        band_db(x, 48_000, 4000, 16_000) - band_db(x, 48_000, 20, 400) for x in out.audios[:, 0]
    )
    assert out.sampling_rate == 48_000 and rain > helicopter + 6
    assert band_db(out.audios[0, 0], 48_000, 12_000, 16_000) > db(out.audios[0]) - 45
