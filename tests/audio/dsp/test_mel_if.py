import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import db, noise, pitch, tone

from maskaudio.audio.dsp.mel_if import IFSettings, analyze, invert, power_and_frequency, stft
from maskaudio.audio.dsp.sinusoidal import resynthesize

MEL = {"num_bands": 256, "num_frames": 32, "break_hz": 700.0, "threshold": 1e-4}


def spectrogram(samples, settings):
    return analyze(torch.from_numpy(samples).double()[None], settings)


@given(st.integers(0, 999), st.booleans(), st.sampled_from([(64, 16), (256, 32)]))
def test_the_linear_round_trip_is_exact(seed, relative, sizes):
    settings = IFSettings(8000, *sizes, sizes[0] // 2, 16, "linear", threshold=1e-12, relative_if=relative)
    samples = noise(1, 8000, seed=seed)[: settings.length] + 0.3
    np.testing.assert_allclose(invert(spectrogram(samples, settings), settings)[0], samples, atol=1e-9)


def test_the_papers_shape_and_mel_scale():
    settings = IFSettings()
    assert settings.length == 64_000 and spectrogram(tone(4, 16_000), settings).shape == (1, 2, 1024, 128)
    mels = 608.93 * np.log1p(settings.hertz(np.arange(1025)) / 240)
    np.testing.assert_allclose(np.diff(mels), mels[-1] / 1024)
    assert settings.hertz(np.array(1024)) == pytest.approx(8000)


def test_if_is_the_phase_that_a_hop_adds():
    settings = IFSettings(scale="linear")
    level, change = spectrogram(tone(4, 16_000, 1003.90625, 0.5), settings)[0, :, 128, 60]
    assert change == pytest.approx(2 * (1003.90625 * 512 / 16_000 % 1), abs=1e-4)
    assert settings.threshold ** ((1 - level) / 2) == pytest.approx(0.5, rel=1e-4)


@given(st.floats(60, 6000))
def test_a_mel_band_tells_a_sines_frequency_and_the_sine_comes_back(hertz):
    settings = IFSettings(**MEL, relative_if=True)
    image = spectrogram(samples := tone(1, 16_000, hertz), settings)
    power, frequency = (values[0, 16] for values in power_and_frequency(image, settings))
    assert frequency[power.argmax()] * settings.bin_hz == pytest.approx(hertz, abs=0.05)
    middle = resynthesize(image, settings)[0, 3000:11_000].numpy()
    assert pitch(middle, 16_000) == pytest.approx(hertz, abs=1.1) and db(middle) == pytest.approx(
        db(samples), abs=0.2
    )


def test_below_the_threshold_there_is_no_phase_and_no_sound():
    settings = IFSettings(**MEL)
    image = spectrogram(noise(1, 16_000, 1e-5), settings)
    assert image[0, 0].max() == pytest.approx(-1) and not image[0, 1].any()
    assert invert(image, settings).abs().max() < 1e-9


def test_locked_phases_survive_errors_of_if_that_the_plain_inverse_does_not():
    settings, samples = (
        IFSettings(**MEL, relative_if=True),
        sum(tone(1, 16_000, 110 * k, 0.3 / k) for k in range(1, 9)),
    )
    image = spectrogram(samples, settings)
    image[:, 1] += 0.03 * torch.randn(256, 1, generator=torch.Generator().manual_seed(0))
    true = stft(torch.from_numpy(samples)[None], settings).abs()
    errors = [
        (stft(inverse(image, settings), settings).abs() - true).norm() / true.norm()
        for inverse in (resynthesize, invert)
    ]
    assert errors[0] < 0.15 and errors[1] > 2 * errors[0]
