import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from accelerate import Accelerator
from hypothesis import given
from hypothesis import strategies as st
from runs import all_tensors
from scipy import stats
from signals import pitch, seeded, tone

from maskaudio import InputError, SpecMaskGITPipeline
from maskaudio.audio.dsp.mel import MelSettings, mel_spectrogram
from maskaudio.data.sampler import BatchIndices
from maskaudio.training.optimizer import OptimizedModel
from maskaudio.training.recipe import Recipe, Stage, load_recipe
from maskaudio.training.run import train
from maskaudio.training.specmaskgit.masked_lm import MaskedObjective, MaskedOptions, masked_loss
from maskaudio.training.specmaskgit.masking import mask_ratios, random_mask, random_region


def starter_stages(model, steps, **settings):
    names = ("codebook", "conditioner", "decoder", "transformer")
    options = {"transformer": {"text_share": 0.5, "region_share": 0.2, "label_smoothing": 0}}
    stages = [Stage(name, steps, 8, options=options.get(name, {}), **settings) for name in names]
    return Recipe(stages, model=model)


@pytest.mark.parametrize("kind", ["paper's stages", "starter's stages"])
def test_resume_is_exact(data, small_starter, tmp_path, kind):
    recipe = (
        "tiny"
        if kind == "paper's stages"
        else starter_stages(small_starter, 4, optimizer="muon", ema_decay=0.9)
    )
    assert train(recipe, data, tmp_path / "straight")
    calls = 1
    while not train(recipe, data, tmp_path / "broken", max_steps=3):
        calls += 1
    assert calls >= 4
    torch.testing.assert_close(
        all_tensors(tmp_path / "broken"), all_tensors(tmp_path / "straight"), rtol=0, atol=0
    )


def test_a_model_learns_two_sounds_and_their_names(data, small_starter, tmp_path):
    train(starter_stages(small_starter, 150, learning_rate=0.01), data, tmp_path / "run")
    pipe = SpecMaskGITPipeline.from_pretrained(tmp_path / "run")
    whistle, rumble = pipe(["whistle", "rumble"], generator=seeded()).audios[:, 0]
    assert pitch(whistle, 22_050) == pytest.approx(2000, abs=100) and pitch(rumble, 22_050) < 350
    assert pipe.conditioner.suggest_sounds("whistle") == []
    assert pipe.conditioner.split_sounds("a whistle over a rumble") == ["a whistle", "a rumble"]
    assert sorted(pipe.conditioner.suggest_sounds("a piano")) == ["rumble", "whistle"]


def test_a_decoder_that_sees_the_condition_waits_for_the_conditioner(data, small_starter, tmp_path):
    with pytest.raises(InputError, match="decoder stage needs the conditioner"):
        train(starter_stages(small_starter, 2), data, tmp_path / "run", ["codebook", "decoder"])


def test_the_token_cache_outlasts_the_decoders_training(data, small_starter, tmp_path):
    recipe, run = starter_stages(small_starter, 2, pair_share=0.5), tmp_path / "run"
    recipe.stages[-1] = dataclasses.replace(recipe.stages[-1], cached_clips=8)
    train(recipe, data, run, ["codebook", "conditioner", "transformer"], max_steps=5)
    assert train(recipe, data, run) and len(list((run / "training/tokens").iterdir())) == 1


def test_the_stable_schedule_holds_its_rate_and_then_falls_in_a_line():
    stage = Stage("decoder", 100, learning_rate=2.0, schedule="warmup_stable_decay", warmup_steps=10)
    optimized_model = OptimizedModel(torch.nn.Linear(1, 1), stage, Accelerator())
    assert [optimized_model.rate(step) for step in (5, 10, 60, 80, 90)] == pytest.approx([1, 2, 2, 1, 0.5])


def test_specvqgan_learns_to_reconstruct(data, tmp_path):
    options = {"adversarial_start": 35, "discriminator_channels": 4}
    recipe = Recipe([Stage("vqgan", 40, 4, 32, learning_rate=0.01, options=options)], preset="tiny")
    mel, errors = mel_spectrogram(torch.from_numpy(tone(1, 22_050, 2000))[None, :8192], MelSettings()), []
    for steps in (1, 39):
        train(recipe, data, tmp_path, max_steps=steps)
        errors.append((SpecMaskGITPipeline.from_pretrained(tmp_path).tokenizer(mel)[0] - mel).abs().mean())
    assert errors[1] < errors[0] / 2
    log = json.loads((tmp_path / "training/vqgan.jsonl").read_text().splitlines()[-1])
    assert log["step"] == 40 and 0 < log["discriminator"] < 2


def test_a_run_is_protected(data, tmp_path):
    recipe = load_recipe("tiny")
    train(recipe, data, tmp_path / "run", max_steps=1)
    with pytest.raises(InputError, match="different seed"):
        train(dataclasses.replace(recipe, seed=1), data, tmp_path / "run")
    with pytest.raises(InputError, match="needs the vqgan stage"):
        train(recipe, data, tmp_path / "run", stages=["transformer"])
    with pytest.raises(InputError, match="not a training run"):
        train(recipe, data, tmp_path)
    with pytest.raises(InputError, match="PatchTokenizer"):
        train(Recipe([Stage("decoder", 1)], preset="tiny"), data, tmp_path / "other")


def test_mask_ratios_follow_their_distributions():
    torch.manual_seed(0)
    gaussian = stats.truncnorm(-0.55 / 0.25, 0.45 / 0.25, 0.55, 0.25)
    assert stats.kstest(mask_ratios(5000, "truncated_gaussian"), gaussian.cdf).pvalue > 0.01
    assert stats.kstest(mask_ratios(5000, "cosine"), lambda x: np.arcsin(x) * 2 / np.pi).pvalue > 0.01


@given(st.floats(0.001, 1), st.integers(0, 999))
def test_exactly_the_ratio_of_a_region_is_masked(ratio, seed):
    torch.manual_seed(seed)
    region = random_region(5, 53)
    mask = random_mask(region, ratio)
    assert mask.sum() == math.ceil(ratio * int(region.sum())) > 0 and not (mask & ~region).any()


def test_the_loss_is_smoothed_and_skips_visible_codes():
    logits = torch.tensor([[0.8, 0.2], [0.001, 0.999]]).log()
    loss = masked_loss(logits, torch.tensor([0, 0]), torch.tensor([True, False]), smoothing=0.1)
    assert loss.item() == pytest.approx(-0.95 * math.log(0.8) - 0.05 * math.log(0.2))


def test_a_tenth_of_conditions_are_dropped(tiny):
    objective, kept = MaskedObjective(tiny, None, MaskedOptions(text_share=1)), []
    tiny.transformer.register_forward_pre_hook(lambda _, args: kept.append(args[3]))
    embeds = torch.ones(1000, 16)
    items = {
        "codes": torch.zeros(1000, 5, 1),
        "audio": embeds,
        "text": embeds,
        "old": torch.zeros(1000).bool(),
    }
    next(objective.losses((items, BatchIndices((0,), 0, 1000, range(1000))), 0))
    assert kept[0].float().mean() == pytest.approx(0.9, abs=0.03)


def test_the_paper_recipe_has_the_papers_rate():
    stage = load_recipe("paper").stages[-1]
    assert stage.learning_rate == pytest.approx(1e-3 * stage.batch_size / 256)


def test_benchmark_prompts_are_not_in_training(starter, default):
    prompts = yaml.safe_load((Path(__file__).parents[3] / "benchmarks/prompts.yaml").read_text())
    known = starter.conditioner.config.known_sounds
    assert {label: sorted(texts) for label, texts in load_recipe("starter").captions.items()} == known
    assert {name.replace("_", " ") for name in prompts} <= set(known)
    for pipe, shared in ((starter, set()), (default, {"torrential rain"})):  # as docs/quality.md says
        sounds = pipe.conditioner.config.known_sounds
        trained = {text for label, texts in sounds.items() for text in (label, *texts)}
        assert {text for texts in prompts.values() for text in texts} & trained == shared


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "mapping"),
        ("stages: [", "not valid YAML"),
        ("preset: tiny", "stages is missing"),
        ("preset: tiny\nstages: [{objective: vqgan, steps: 1, learning_rat: 1}]", "learning_rat'"),
        ("preset: tiny\nstages: [{objective: vqgan, steps: many}]", "steps must be a whole number"),
        ("preset: tiny\nstages: [{objective: vqgan, steps: 0}]", "steps must be at least 1"),
        ("stages: [{objective: vqgan, steps: 1}]", "a preset or a model"),
        ("format_version: 2", "upgrade maskaudio"),
        ("preset: !!python/name:math.pi", "not valid YAML"),
    ],
)
def test_bad_recipes_name_the_cause(tmp_path, text, message):
    (tmp_path / "r.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "r.yaml")
