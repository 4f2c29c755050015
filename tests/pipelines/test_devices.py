"""What a GPU or MPS would refuse, with stand-ins on the CPU."""

import numpy as np
import pytest
import torch
from accelerate.hooks import CpuOffload, add_hook_to_module
from builders import quiet
from event_models import tiny_event_pipeline
from signals import seeded, tone
from torch.utils._pytree import tree_leaves

import maskaudio
from maskaudio import GANSynthPipeline, InputError, SpecMaskGITPipeline
from maskaudio.runtime import devices, placement

CALLS = {
    "SpecMaskGITPipeline": lambda pipe: pipe("rain", generator=seeded()),
    "DAGPipeline": lambda pipe: pipe(duration=0.1, num_inference_steps=2, generator=seeded()),
    "DiffWavePipeline": lambda pipe: pipe(duration=0.1, num_inference_steps=2, generator=seeded()),
    "NoteInpaintingPipeline": lambda pipe: pipe(generator=seeded()),
    "GANSynthPipeline": lambda pipe: pipe(generator=seeded()),
}


def tiny_pipeline(name):
    torch.manual_seed(0)
    return quiet(getattr(maskaudio, name).from_preset("tiny"))


class OnMPS(torch.Tensor):
    """It spreads to every result until `cpu()`, and refuses float64."""

    @classmethod
    def __torch_function__(cls, func, types, args=(), kwargs=None):
        result = super().__torch_function__(func, types, args, kwargs)
        with torch._C.DisableTorchFunctionSubclass():
            if func is torch.Tensor.cpu:
                return result.as_subclass(torch.Tensor)
            if any(torch.is_tensor(leaf) and leaf.dtype == torch.float64 for leaf in tree_leaves(result)):
                raise TypeError("Cannot convert a MPS Tensor to float64")
        return result


@pytest.mark.parametrize("name", ["DAGPipeline", "DiffWavePipeline"])
def test_a_denoisers_output_never_becomes_float64_on_its_device(name):
    pipe = tiny_pipeline(name)
    expected = CALLS[name](pipe).audios
    pipe.network.register_forward_hook(lambda _, __, output: output.as_subclass(OnMPS))
    assert np.array_equal(CALLS[name](pipe).audios, expected)


def test_latents_on_a_device_can_be_interpolated():
    start, end = torch.eye(2).as_subclass(OnMPS)
    halfway = GANSynthPipeline.interpolate(start, end, 3)[1]
    assert halfway.tolist() == pytest.approx([0.5**0.5] * 2)


class Offload(CpuOffload):
    """Accelerate's hook for model offload. Until it has run, the weights are NaN."""

    def init_hook(self, module):
        self.weights = {weight: weight.data for weight in module.parameters()}
        for weight in self.weights:
            weight.data = torch.full_like(weight, torch.nan)
        return module

    def pre_forward(self, module, *args, **kwargs):
        for weight, data in self.weights.items():
            weight.data = data
        return args, kwargs


def offload_models(pipe):
    for network in pipe._networks():
        add_hook_to_module(network, Offload("cpu"))


def offload_layers(pipe):
    pipe.enable_sequential_cpu_offload(device="cpu")
    assert any(weight.is_meta for network in pipe._networks() for weight in network.parameters())


@pytest.mark.parametrize("offload", [offload_models, offload_layers])
@pytest.mark.parametrize("name", CALLS)
def test_offloading_leaves_the_sound_as_it_is(name, offload):
    pipe = tiny_pipeline(name)
    expected = CALLS[name](pipe).audios
    offload(pipe)
    np.testing.assert_allclose(CALLS[name](pipe).audios, expected, atol=1e-4)


@pytest.mark.parametrize("offload", [offload_models, offload_layers])
@pytest.mark.parametrize("kind", ["events", "patches"])
def test_the_starters_networks_embed_and_imitate_while_offloaded(kind, offload, small_starter):
    pipe = (
        tiny_event_pipeline()
        if kind == "events"
        else quiet(SpecMaskGITPipeline.from_pretrained(small_starter))
    )
    audio = tone(0.5, 16_000)

    def results():
        features = pipe.embed(audio, sampling_rate=16_000).clips
        sound = pipe("rain", audio_prompt=audio, sampling_rate=16_000, duration=0.3, generator=seeded())
        return np.concatenate([features.ravel(), sound.audios.ravel()])

    expected = results()
    offload(pipe)
    np.testing.assert_allclose(results(), expected, atol=1e-4)


def test_device_map_takes_the_first_device_with_room(tiny, tmp_path, monkeypatch):
    tiny.save_pretrained(tmp_path)
    for device_map in ("auto", "cpu", {"": "cpu"}):
        assert SpecMaskGITPipeline.from_pretrained(tmp_path, device_map=device_map).device.type == "cpu"
    assert SpecMaskGITPipeline.from_pretrained(tmp_path, device_map="meta").transformer.device.type == "meta"
    with pytest.raises(InputError, match="one device"):
        SpecMaskGITPipeline.from_pretrained(tmp_path, device_map={"transformer": "meta", "vocoder": "cpu"})
    with pytest.raises(InputError, match="does not fit"):
        SpecMaskGITPipeline.from_pretrained(tmp_path, device_map="auto", max_memory={"cpu": 1000})

    monkeypatch.setattr(placement, "pick_device", torch.device)
    monkeypatch.setattr(torch.accelerator, "current_accelerator", lambda **_: torch.device("cuda"))
    room = {0: 1000, 1: "1GB", "cpu": "1GB"}
    assert placement.mapped_device(tiny._networks(), "auto", room) == torch.device("cuda:1")


def test_emulated_bfloat16_does_not_count(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda including_emulation=True: including_emulation)
    assert not devices.has_bfloat16(torch.device("cuda"))
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda including_emulation=True: True)
    assert devices.has_bfloat16(torch.device("cuda"))
