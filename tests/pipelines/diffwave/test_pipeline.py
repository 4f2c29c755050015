import numpy as np
import pytest
from builders import quiet, tiny_pipeline
from signals import db, pitch, seeded

from maskaudio import DiffWaveContinuationPipeline


@pytest.mark.parametrize("method", ["interpolation", "repaint", "replace"])
@pytest.mark.parametrize(("rate", "length"), [(8000, 5000), (44_100, 9001), (4000, 3), (22_050, 1)])
def test_the_users_samples_come_back_untouched(method, rate, length):
    audio = np.random.default_rng(0).normal(0, 0.1, (2, length)).astype(np.float32)
    out = tiny_pipeline(DiffWaveContinuationPipeline)(
        audio,
        sampling_rate=rate,
        duration=0.6,
        method=method,
        num_inference_steps=4,
        jump_length=2,
        jump_n_sample=2,
    )
    assert out.sampling_rate == rate and out.audios.shape == (1, 2, length + round(0.6 * rate))
    np.testing.assert_array_equal(out.audios[0, :, :length], audio)
    assert np.isfinite(out.audios).all()


@pytest.mark.slow
def test_the_diffwave_starter_holds_a_quiet_stereo_notes_pitch_and_level():
    time = np.arange(33_000) / 44_100
    note = sum(np.sin(2 * np.pi * 330 * n * time) / n**2 for n in range(1, 6)) * 0.01 * np.exp(-time)
    pipe = quiet(DiffWaveContinuationPipeline.from_pretrained().optimize())
    out = pipe(
        np.stack([note, -0.5 * note]),
        sampling_rate=44_100,
        duration=0.25,
        num_waveforms_per_prompt=3,
        generator=seeded(),
    )
    new = out.audios[:, :, 33_000:]
    assert np.median([pitch(left, 44_100) for left, _ in new]) == pytest.approx(330, rel=0.03)
    assert np.median([db(left) for left, _ in new]) == pytest.approx(db(note[-5000:]), abs=12)  # it decays
    np.testing.assert_allclose(new[:, 1], -0.5 * new[:, 0], atol=1e-6)
