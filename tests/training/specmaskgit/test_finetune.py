import json
from dataclasses import replace

import datasets
import numpy as np
import pytest
import soundfile
import torch
from runs import all_tensors
from safetensors.torch import load_file
from signals import pitch, seeded, tone

from maskaudio import InputError, SpecMaskGITPipeline, finetune, models, train
from maskaudio.cli import main
from maskaudio.schedulers import MaskGITScheduler
from maskaudio.training.recipe import Recipe, Stage, load_recipe
from maskaudio.training.specmaskgit import finetune as finetuning


@pytest.fixture(scope="module")
def base(data, tmp_path_factory):
    """The starter's kinds of network in miniature, which know a whistle and a rumble."""
    torch.manual_seed(0)
    folder, tiny = tmp_path_factory.mktemp("base"), SpecMaskGITPipeline.from_preset("tiny")
    tokenizer = models.PatchTokenizer(
        models.PatchTokenizerConfig(codebook_size=32, hidden_size=32, dilations=[1])
    )
    config = models.SpecMaskGITTransformerConfig(**tiny.transformer.config.to_dict() | {"column_code_dim": 8})
    parts = {"tokenizer": tokenizer, "transformer": models.SpecMaskGITTransformer(config)}
    parts["scheduler"] = MaskGITScheduler(4, guidance_schedule="constant")
    SpecMaskGITPipeline.from_pipe(tiny, **parts).save_pretrained(folder / "start")
    stages = [Stage(name, 60, 8, learning_rate=0.01) for name in ("codebook", "conditioner", "decoder")]
    stages.append(
        Stage(
            "transformer",
            150,
            8,
            learning_rate=0.01,
            cached_clips=64,
            options={"text_share": 0.5, "label_smoothing": 0},
        )
    )
    train(Recipe(stages, model=str(folder / "start")), data, folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def beeps(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("sounds") / "Beep").mkdir()
    for name in ("001.wav", "002.flac"):
        soundfile.write(folder / name, tone(1, 44_100, 900), 44_100)
    return folder


def sounds(pipe, *prompts):
    return pipe(list(prompts), generator=seeded()).audios[:, 0]


@pytest.mark.filterwarnings("ignore:.*far from what")
@pytest.mark.slow
def test_a_new_sound_is_learnt_and_the_old_ones_are_kept(base, beeps, tmp_path, monkeypatch):
    recipe = load_recipe("finetune")  # networks this narrow need higher rates, and smaller batches will do
    stages = [
        replace(s, learning_rate=5 * s.learning_rate, batch_size=s.batch_size // 2) for s in recipe.stages
    ]
    monkeypatch.setattr(finetuning, "load_recipe", lambda _: replace(recipe, stages=stages))
    tuned, before = (
        finetune(beeps, tmp_path, model=base, steps=150, new_codes=8, rehearsal_clips=32),
        SpecMaskGITPipeline.from_pretrained(base),
    )

    def share(pipe, prompt, low, high):
        return np.mean([low < pitch(samples, 22_050) < high for samples in sounds(pipe, *[prompt] * 16)])

    assert share(before, "beep", 750, 1050) == 0 and share(tuned, "beep", 750, 1050) >= 0.6
    assert share(tuned, "whistle", 1800, 2200) >= 0.75 and share(tuned, "rumble", 0, 400) >= 0.6
    assert torch.equal(tuned.tokenizer.codebook[:, :32], before.tokenizer.codebook)
    assert not torch.equal(tuned.tokenizer.head.weight, before.tokenizer.head.weight)
    assert sorted(tuned.conditioner.config.known_sounds) == ["beep", "rumble", "whistle"]


@pytest.mark.filterwarnings("ignore:.*far from what")
def test_adapters_save_load_and_merge(base, beeps, tiny, tmp_path):
    arguments = [str(beeps), "--model", str(base), "--steps", "12", "--lora", "--lora-rank", "2"]
    run = tmp_path / "run"
    assert main(["finetune", *arguments, "-o", str(run)]) == 0
    merged, pipe = (SpecMaskGITPipeline.from_pretrained(folder) for folder in (run, base))
    inputs = torch.zeros(1, 5, 12).long(), torch.ones(1, 5, 12).bool(), torch.ones(1, 16)
    plain, original = pipe.transformer(*inputs), sounds(pipe, "beep")
    assert sorted(path.name for path in (run / "adapter").iterdir()) == [
        "conditioner",
        "tokenizer",
        "transformer",
    ]
    assert json.loads((run / "adapter/transformer/adapter_config.json").read_text())["r"] == 2

    pipe.load_lora_weights(run).save_lora_weights(tmp_path / "alone")
    torch.testing.assert_close(pipe.transformer(*inputs), merged.transformer(*inputs), rtol=0, atol=1e-4)
    assert (
        pipe.transformer(*inputs) - plain
    ).abs().max() > 0.01 and "beep" in pipe.conditioner.config.known_sounds
    pipe.save_pretrained(tmp_path / "saved")
    torch.testing.assert_close(
        load_file(tmp_path / "saved/tokenizer/model.safetensors"), merged.tokenizer.state_dict()
    )
    assert np.array_equal(sounds(pipe.unload_lora_weights(), "beep"), original)
    assert "beep" not in pipe.conditioner.config.known_sounds
    assert torch.equal(pipe.load_lora_weights(run, scale=0).transformer(*inputs), plain)

    pipe.optimize().load_lora_weights(tmp_path / "alone").fuse_lora()
    for name in ("tokenizer", "conditioner", "transformer"):
        torch.testing.assert_close(getattr(pipe, name).state_dict(), getattr(merged, name).state_dict())
    with pytest.raises(InputError, match="another model's weights"):
        tiny.load_lora_weights(run)
    with pytest.raises(InputError, match="no adapter"):
        pipe.save_lora_weights(tmp_path / "none")


def test_an_adapter_resumes_exactly(base, beeps, tmp_path):
    recipe = Recipe([Stage("decoder", 4, 2), Stage("transformer", 4, 2)], model=str(base), lora_rank=2)
    train(recipe, beeps, tmp_path / "straight")
    while not train(recipe, beeps, tmp_path / "broken", max_steps=3):
        pass
    torch.testing.assert_close(
        all_tensors(tmp_path / "broken"), all_tensors(tmp_path / "straight"), rtol=0, atol=0
    )


def test_the_papers_architecture_tunes_its_decoder_on_a_stream_with_no_captions(tiny, clap, beeps, tmp_path):
    SpecMaskGITPipeline.from_pipe(
        tiny, conditioner=models.ClapConditioner.from_clap(clap[0])
    ).save_pretrained(tmp_path / "base")
    rows = datasets.Dataset.from_dict({"audio": [{"bytes": (beeps / "001.wav").read_bytes()}]})
    (tmp_path / "rows").mkdir()
    rows.to_parquet(tmp_path / "rows/train.parquet")
    arguments = ["--dataset", tmp_path / "rows", "--streaming", "--model", tmp_path / "base", "--steps", 1]
    assert main(["finetune", *map(str, arguments), "-o", str(tmp_path / "run")]) == 0
    tuned = SpecMaskGITPipeline.from_pretrained(tmp_path / "run").tokenizer.state_dict()
    changed = {
        key.split(".")[0]
        for key, value in tiny.tokenizer.state_dict().items()
        if not torch.equal(value, tuned[key])
    }
    assert changed == {"decoder", "post_quant_conv"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a folder of recordings or --dataset"),
        (["absent"], "does not exist"),
        ([".", "--steps", "0"], "at least 1"),
    ],
)
def test_mistakes_give_one_line(arguments, message, tmp_path, capsys):
    assert main(["finetune", *arguments, "-o", str(tmp_path / "run")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (tmp_path / "run").exists()
