import shlex

import numpy as np
import pytest
import soundfile
import torch
from hypothesis import example, given, settings
from hypothesis import strategies as st
from signals import band_db, cut, db, noise, pitch, seeded, tone

from maskaudio import DAGPipeline, DiffWaveContinuationPipeline, DiffWavePipeline, InputError
from maskaudio.audio.joins import joined
from maskaudio.cli import main


def quiet(pipe):
    pipe.set_progress_bar_config(disable=True)
    return pipe


def tiny(kind):
    torch.manual_seed(0)
    return quiet(kind.from_preset("tiny"))


def gaussian_dag(means, deviation=0.02):
    """Every sample of each label, the null one last, is drawn around that label's mean."""
    pipe = tiny(DAGPipeline)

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


@settings(max_examples=10)
@given(st.floats(0.001, 2.2))
@example(0.15)  # as long as the windows' overlap
def test_any_duration(seconds):
    for out in (
        tiny(DAGPipeline)("rumble", duration=seconds, num_inference_steps=2),
        tiny(DiffWavePipeline)(seconds, num_inference_steps=1),
    ):
        assert out.audios.shape == (1, 1, round(seconds * 8000)) and np.abs(out.audios).max() <= 1


@pytest.mark.parametrize("precision", ["float32", "auto"])
def test_an_item_of_a_batch_equals_a_single_call(precision):
    dag, carry_on = (tiny(kind).optimize(precision) for kind in (DAGPipeline, DiffWaveContinuationPipeline))
    batch = dag(["rumble", "Whistle"], duration=0.3, generator=[seeded(1), seeded(2)]).audios
    np.testing.assert_array_equal(batch[1], dag("whistle", duration=0.3, generator=seeded(2)).audios[0])
    takes, options = [tone(0.2, 8000), noise(0.2, 8000)], {"sampling_rate": 8000, "duration": 0.1}
    batch = carry_on(takes, generator=[seeded(1), seeded(2)], **options).audios
    np.testing.assert_array_equal(batch[1], carry_on(takes[1], generator=seeded(2), **options).audios[0])


@pytest.mark.parametrize("method", ["interpolation", "repaint", "replace"])
@pytest.mark.parametrize(("rate", "length"), [(8000, 5000), (44_100, 9001), (4000, 3), (22_050, 1)])
def test_the_users_samples_come_back_untouched(method, rate, length):
    audio = np.random.default_rng(0).normal(0, 0.1, (2, length)).astype(np.float32)
    out = tiny(DiffWaveContinuationPipeline)(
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


def test_a_join_has_no_step_and_is_over_in_20_ms():
    ours, theirs = tone(0.2, 48_000, 200)[None], np.roll(tone(0.2, 48_000, 200), 70)[None]
    new = joined(ours[:, :4830], theirs, 48_000)
    largest = np.abs(np.diff(np.concatenate([ours[:, :4830], new], axis=1))).max()
    assert largest < 1.1 * np.abs(np.diff(ours)).max() < 0.1 * abs(theirs[0, 4830] - ours[0, 4829])
    np.testing.assert_array_equal(new[:, 960:], theirs[:, 5790:])


@pytest.mark.parametrize("kind", [DAGPipeline, DiffWavePipeline])
def test_callbacks_see_change_and_stop_the_steps(kind):
    seen = []

    def stop(pipe, index, time, tensors):
        seen.append(time)
        pipe._interrupt = index == 2

    def silence(pipe, index, time, tensors):
        return {"latents": torch.zeros_like(tensors["latents"])}

    assert tiny(kind)(duration=0.2, callback_on_step_end=stop).audios.any()
    assert len(seen) == 3 and seen == sorted(seen, reverse=True)
    assert not tiny(kind)(duration=0.2, callback_on_step_end=silence).audios.any()


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (DAGPipeline, {"label": "piano"}, "no label 'piano'; it knows: rumble, whistle"),
        (DAGPipeline, {"label": []}, "empty list"),
        (DAGPipeline, {"alpha": 0.5}, "alpha must be at least 1"),
        (DAGPipeline, {"strength": 0.5}, "needs audio"),
        (DAGPipeline, {"duration": 3601}, "duration"),
        (DAGPipeline, {"num_inference_steps": 1}, "at least 2"),
        (DAGPipeline, {"negative_prompt": "rain"}, "does not apply"),
        (DiffWavePipeline, {"method": "guess"}, "interpolation, repaint, replace"),
        (DiffWavePipeline, {"num_inference_steps": 21}, "from 1 to 20"),
        (DiffWavePipeline, {"guidance_scale": 2}, "does not apply"),
    ],
)
def test_mistakes_are_named(kind, arguments, message):
    with pytest.raises(InputError, match=message):
        tiny(kind)(**arguments)


@pytest.mark.parametrize("kind", [DAGPipeline, DiffWavePipeline])
@pytest.mark.parametrize("size", ["starter", "paper"])
def test_the_optimised_network_agrees_with_float32(kind, size):
    torch.manual_seed(0)
    pipe = kind.from_pretrained() if size == "starter" else kind.from_preset(size)
    if size == "paper":
        torch.nn.init.normal_(pipe.network.ends.head.weight, std=0.1)
    noisy = torch.from_numpy(tone(0.3, pipe.sampling_rate) + noise(0.3, pipe.sampling_rate))[None]
    given = ([0.1], [3, 10]) if kind is DAGPipeline else ([22], [0.1])
    weights = {name: value.clone() for name, value in pipe.network.state_dict().items()}
    with torch.no_grad():
        expected = pipe.network(noisy, *map(torch.tensor, given))
        found = pipe.optimize().network(noisy, *map(torch.tensor, given))
    assert (found - expected).norm() < 0.05 * expected.norm()
    torch.testing.assert_close(pipe.network.state_dict(), weights, rtol=0, atol=0)


def test_the_dag_starter_is_full_band_and_follows_its_label():
    pipe = quiet(DAGPipeline.from_pretrained().optimize())
    out = pipe(["rain", "helicopter"], duration=1.5, generator=seeded())
    rain, helicopter = (
        band_db(x, 48_000, 4000, 16_000) - band_db(x, 48_000, 20, 400) for x in out.audios[:, 0]
    )
    assert out.sampling_rate == 48_000 and rain > helicopter + 6
    assert band_db(out.audios[0, 0], 48_000, 12_000, 16_000) > db(out.audios[0]) - 45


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


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.flac", tone(0.5, 44_100), 44_100, "PCM_24")
    for command in (
        "generate dog_bark --model dag --duration 0.5 --steps 4 --alpha 1.5 --seed 3 -o dog.wav --plot",
        "generate rain --model dag --audio-prompt take.flac --transfer-strength 0.5 --steps 4 -o styled.wav",
        "generate --model diffwave --duration 0.5 --steps 4 -o piano.wav",
        "continue take.flac --model diffwave --seconds 0.25 --steps 4 --method replace -o longer.flac",
    ):
        assert main(shlex.split(command)) == 0
    pipe = quiet(DAGPipeline.from_pretrained().optimize())
    expected = pipe("dog bark", duration=0.5, num_inference_steps=4, alpha=1.5, generator=seeded(3)).audios
    np.testing.assert_allclose(soundfile.read("dog.wav")[0], expected[0, 0], atol=2**-15)
    assert [soundfile.info(name).frames for name in ("styled.wav", "piano.wav")] == [24_000, 6000]
    assert (soundfile.info("longer.flac").subtype, soundfile.info("longer.flac").frames) == ("PCM_24", 33_075)
    np.testing.assert_array_equal(soundfile.read("longer.flac")[0][:22_050], soundfile.read("take.flac")[0])
    capsys.readouterr()
    for command, message in {
        "generate piano --model dag": "it knows: baby cry",
        "generate --model dag": "give a label",
        "generate rain --model dag --loop": "--loop does not apply",
        "generate rain --model diffwave": "a prompt does not apply",
        "generate rain --alpha 2": "--alpha does not apply",
        "generate rain --model notes": "maskaudio note",
        "continue take.flac --model dag": "can only generate",
        "vary take.flac --model diffwave": "can only generate and continue",
    }.items():
        assert main([*shlex.split(command), "-o", "no.wav"]) == 1 and message in capsys.readouterr().err
    assert not (tmp_path / "no.wav").exists()
