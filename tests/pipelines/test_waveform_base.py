import shlex
from functools import partial

import numpy as np
import pytest
import soundfile
import torch
from builders import quiet, tiny_pipeline
from hypothesis import example, given, settings
from hypothesis import strategies as st
from int8_kernels import emulate_int8_kernels
from signals import noise, seeded, tone

from maskaudio import DAGPipeline, DiffWaveContinuationPipeline, DiffWavePipeline, InputError
from maskaudio.cli import main
from maskaudio.runtime.int8 import cache, denoisers, kernels


@settings(max_examples=10)
@given(st.floats(0.001, 2.2))
@example(0.15)  # as long as the windows' overlap
def test_any_duration(seconds):
    for out in (
        tiny_pipeline(DAGPipeline)("rumble", duration=seconds, num_inference_steps=2),
        tiny_pipeline(DiffWavePipeline)(seconds, num_inference_steps=1),
    ):
        assert out.audios.shape == (1, 1, round(seconds * 8000)) and np.abs(out.audios).max() <= 1


@pytest.mark.parametrize("precision", ["float32", "auto"])
def test_an_item_of_a_batch_equals_a_single_call(precision):
    dag, carry_on = (
        tiny_pipeline(kind).optimize(precision) for kind in (DAGPipeline, DiffWaveContinuationPipeline)
    )
    batch = dag(["rumble", "Whistle"], duration=0.3, generator=[seeded(1), seeded(2)]).audios
    np.testing.assert_array_equal(batch[1], dag("whistle", duration=0.3, generator=seeded(2)).audios[0])
    takes, options = [tone(0.2, 8000), noise(0.2, 8000)], {"sampling_rate": 8000, "duration": 0.1}
    batch = carry_on(takes, generator=[seeded(1), seeded(2)], **options).audios
    np.testing.assert_array_equal(batch[1], carry_on(takes[1], generator=seeded(2), **options).audios[0])


@pytest.mark.parametrize("kind", [DAGPipeline, DiffWavePipeline])
def test_callbacks_see_change_and_stop_the_steps(kind):
    seen = []

    def stop(pipe, index, time, tensors):
        seen.append(time)
        pipe._interrupt = index == 2

    def silence(pipe, index, time, tensors):
        return {"latents": torch.zeros_like(tensors["latents"])}

    assert tiny_pipeline(kind)(duration=0.2, callback_on_step_end=stop).audios.any()
    assert len(seen) == 3 and seen == sorted(seen, reverse=True)
    assert not tiny_pipeline(kind)(duration=0.2, callback_on_step_end=silence).audios.any()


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
        tiny_pipeline(kind)(**arguments)


@pytest.mark.parametrize("kind", [DAGPipeline, DiffWavePipeline])
@pytest.mark.parametrize("size", ["starter", "paper"])
def test_the_optimised_network_agrees_with_float32(kind, size, monkeypatch):
    """Without 8-bit instructions, `optimize` changes nothing, so the fused form is attached here by hand.

    oneDNN's sums would saturate on such a CPU, so plain arithmetic takes the place of its kernels.
    """
    torch.manual_seed(0)
    pipe = kind.from_pretrained() if size == "starter" else kind.from_preset(size)
    if size == "paper":
        torch.nn.init.normal_(pipe.network.ends.head.weight, std=0.1)
    noisy = torch.from_numpy(tone(0.3, pipe.sampling_rate) + noise(0.3, pipe.sampling_rate))[None]
    given = ([0.1], [3, 10]) if kind is DAGPipeline else ([22], [0.1])
    weights = {name: value.clone() for name, value in pipe.network.state_dict().items()}
    with torch.no_grad():
        expected = pipe.network(noisy, *map(torch.tensor, given))
        if pipe.optimize().precision != "int8" or not kernels.current().has_conv:
            emulate_int8_kernels(monkeypatch)
            monkeypatch.setattr(kernels, "usable", lambda: (kernels.VNNI, True))
            pipe.network._optimized = cache.OptimizedCache(partial(denoisers.optimized_copy, in_int8=True))
        assert pipe.network.optimized_module() is not None
        found = pipe.network(noisy, *map(torch.tensor, given))
    assert 0 < (found - expected).norm() < 0.05 * expected.norm()
    torch.testing.assert_close(pipe.network.state_dict(), weights, rtol=0, atol=0)


@pytest.mark.parametrize("kind", [DAGPipeline, DiffWavePipeline])
def test_a_misspelt_argument_is_a_type_error(kind):
    with pytest.raises(TypeError, match="'num_inference_step'"):
        tiny_pipeline(kind)(num_inference_step=2)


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
