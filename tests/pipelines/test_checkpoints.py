import json
import shutil

import huggingface_hub
import numpy as np
import pytest
import torch
from accelerate.hooks import CpuOffload, add_hook_to_module
from safetensors.torch import load_file, save_file
from signals import seeded

from maskaudio import InputError, SpecMaskGITInpaintPipeline, SpecMaskGITPipeline, models


@pytest.fixture
def saved(tiny, tmp_path):
    tiny.save_pretrained(tmp_path / "model")
    return tmp_path / "model"


def sound(pipe):
    return pipe("rain", generator=seeded()).audios


def edit_json(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_same_output_after_save_and_reload(tiny, saved):
    loaded = SpecMaskGITPipeline.from_pretrained(saved)
    assert np.array_equal(sound(loaded), sound(tiny))
    assert not loaded.transformer.training
    assert {path.suffix for path in saved.rglob("*") if path.is_file()} == {".json", ".py", ".safetensors"}


def test_the_starter_keeps_its_sound_and_its_credit_when_saved(starter, tmp_path):
    starter.save_pretrained(tmp_path)
    assert np.array_equal(sound(SpecMaskGITPipeline.from_pretrained(tmp_path).optimize()), sound(starter))
    assert "Piczak" in huggingface_hub.ModelCard.load(tmp_path / "README.md").text


def test_the_starter_preset_has_the_bundled_architecture(starter):
    for name, fresh in SpecMaskGITPipeline.from_preset("starter").components.items():
        if name == "scheduler":
            assert all(starter.scheduler.config[k] == v for k, v in fresh.config.items() if k[0] != "_")
        else:
            assert not any(fresh.load_state_dict(getattr(starter, name).state_dict()))


def test_the_index_names_no_module(saved):
    index = json.loads((saved / "model_index.json").read_text())
    assert index["tokenizer"] == ["maskaudio", "SpecVQGAN"] and index["_format_version"] == 1
    assert not any("maskaudio." in path.read_text() for path in saved.rglob("*.json"))


def test_an_absent_conditioner_round_trips_and_is_named_when_needed(tiny, tmp_path):
    SpecMaskGITPipeline.from_pipe(tiny, conditioner=None).save_pretrained(tmp_path)
    pipe = SpecMaskGITPipeline.from_pretrained(tmp_path)
    embeds = tiny.conditioner.embed_text(["rain"])
    assert np.array_equal(pipe(prompt_embeds=embeds, generator=seeded()).audios, sound(tiny))
    with pytest.raises(InputError, match="16-wide prompt_embeds"):
        pipe("rain")


@pytest.mark.parametrize(("name", "message"), [("specmaskgat", "bundled name"), ("me/absent", "the Hub")])
def test_unknown_models(name, message):
    with pytest.raises(InputError, match=message):
        SpecMaskGITPipeline.from_pretrained(name, local_files_only=True)


def test_dtypes_by_component_survive_from_pipe(saved):
    pipe = SpecMaskGITPipeline.from_pretrained(
        saved, dtype={"default": torch.bfloat16, "tokenizer": torch.float32}
    )
    shared = SpecMaskGITInpaintPipeline.from_pipe(pipe)
    assert shared.transformer is pipe.transformer
    assert (pipe.transformer.dtype, pipe.tokenizer.dtype) == (torch.bfloat16, torch.float32)
    assert np.isfinite(sound(pipe)).all()
    with pytest.raises(InputError, match=r"torch\.dtype"):
        SpecMaskGITPipeline.from_pretrained(saved, dtype="bfloat16")


def test_a_vocoder_with_another_mel_is_refused_by_name(saved):
    vocoder = models.GriffinLimVocoder(models.GriffinLimConfig(fmax=11_025))
    with pytest.raises(InputError, match=r"GriffinLimVocoder has fmax 11025.*SpecVQGAN"):
        SpecMaskGITPipeline.from_pretrained(saved, vocoder=vocoder)


def test_a_misspelt_config_setting_is_refused():
    with pytest.raises(InputError, match="did you mean 'hidden_size'"):
        models.SpecMaskGITTransformerConfig(hiden_size=8)


def test_a_pipeline_in_the_middle_of_training_samples_without_dropout(tiny):
    expected = sound(tiny)
    tiny.transformer.train()
    assert np.array_equal(sound(tiny), expected) and tiny.transformer.training


def test_offload_hooks_fire_for_encode_and_decode(tiny):
    calls = []

    class Recorder(CpuOffload):
        def pre_forward(self, module, *args, **kwargs):
            calls.append(module)
            return args, kwargs

    add_hook_to_module(tiny.tokenizer, Recorder("cpu"))
    tiny.tokenizer.decode(tiny.tokenizer.encode(torch.zeros(1, 80, 16)))
    assert calls == [tiny.tokenizer] * 2


def pickle_the_weights(folder):
    torch.save(load_file(folder / "transformer/model.safetensors"), folder / "transformer/pytorch_model.bin")
    (folder / "transformer/model.safetensors").unlink()


def drop_a_weight(folder):
    weights = load_file(folder / "transformer/model.safetensors")
    del weights["condition.bias"]
    save_file(weights, folder / "transformer/model.safetensors")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: edit_json(f / "model_index.json", _format_version=2), "upgrade maskaudio"),
        (lambda f: edit_json(f / "tokenizer/config.json", format_version=2), "upgrade maskaudio"),
        (lambda f: edit_json(f / "model_index.json", vocoder=["collections", "Counter"]), "Counter"),
        (lambda f: edit_json(f / "transformer/config.json", hidden_size="wide"), "hidden_size"),
        (lambda f: (f / "model_index.json").write_text("{"), "not valid JSON"),
        (lambda f: (f / "tokenizer/model.safetensors").write_bytes(b"cut"), "tokenizer"),
        (lambda f: shutil.rmtree(f / "vocoder"), "vocoder is missing"),
        (pickle_the_weights, "safetensors"),
        (drop_a_weight, "condition.bias"),
    ],
)
def test_damaged_checkpoints_are_refused(saved, damage, message):
    damage(saved)
    with pytest.raises(InputError, match=message):
        SpecMaskGITPipeline.from_pretrained(saved)
