import librosa
import numpy as np
import pytest
import soxr
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, tone

from maskaudio.audio.dsp.mel import MelSettings, mel_magnitudes, normalize, to_log_mel
from maskaudio.audio.dsp.resample import resample
from maskaudio.audio.io.source import ArrayRecording, ResampledRecording

MEL = MelSettings()


def test_mel_matches_librosa():
    samples = noise(1, 22_050) + tone(1, 22_050)
    padded = np.pad(samples, 384, mode="reflect")
    spectrum = np.abs(librosa.stft(padded, n_fft=1024, hop_length=256, center=False))
    expected = librosa.filters.mel(sr=22_050, n_fft=1024, n_mels=80, fmin=0, fmax=8000) @ spectrum
    np.testing.assert_allclose(mel_magnitudes(torch.from_numpy(samples)[None], MEL)[0], expected, rtol=1e-3)


def test_mel_and_resampling_match_torchaudio():
    try:
        import torchaudio
    except (ImportError, OSError):
        pytest.skip("needs torchaudio; .ci/run shows how to install it beside a CPU build of torch")
    bank = torchaudio.functional.melscale_fbanks(513, 0, 8000, 80, 22_050, "slaney", "slaney")
    torch.testing.assert_close(MEL.filters(), bank.T, atol=1e-6, rtol=1e-4)
    theirs = torchaudio.functional.resample(torch.from_numpy(tone(1, 44_100)), 44_100, 22_050)
    np.testing.assert_allclose(
        resample(tone(1, 44_100), 44_100, 22_050)[500:-500], theirs[500:-500], atol=2e-3
    )


def test_band_64_is_the_papers():
    assert MEL.band_edges()[64:67].round().tolist() == [4164, 4327, 4497]


@given(st.integers(256, 3000))
def test_one_frame_for_each_whole_hop(length):
    assert mel_magnitudes(torch.zeros(1, length), MEL).shape == (1, 80, length // 256)


def test_normalisation_maps_minus_80_and_plus_20_decibels_to_the_unit_range():
    assert normalize(torch.tensor([0, 1e-4, 10**-1.5, 10, 99])).tolist() == pytest.approx(
        [-1, -1, 0, 1, 1], abs=1e-6
    )
    assert to_log_mel(torch.tensor([0.0, 1.0])).tolist() == pytest.approx([-3.453878, 5.756463 - 3.453878])


def test_mel_stays_float32_under_autocast():
    samples = torch.from_numpy(noise(0.2, 22_050))[None]
    with torch.autocast("cpu", torch.bfloat16):
        inside = mel_magnitudes(samples, MEL)
    assert torch.equal(inside, mel_magnitudes(samples, MEL))


@given(st.sampled_from([4000, 8000, 11_025, 12_345]), st.integers(1000, 19_000), st.integers(1, 2000))
def test_any_stretch_of_a_resampled_recording_equals_resampling_it_whole(rate, start, length):
    samples = noise(1, rate).astype(np.float64)
    stretch = ResampledRecording(ArrayRecording(samples[None], rate), 22_050).read(start, start + length)
    np.testing.assert_allclose(
        stretch[0], soxr.resample(samples, rate, 22_050, "VHQ")[start:][:length], atol=1e-4
    )
