"""Scale-out, interruptions, validation and what a run records."""

import dataclasses
import html
import io
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest
import soundfile
import torch
import yaml
from accelerate.commands.config.config_args import load_config_from_file
from huggingface_hub import ModelCard
from runs import all_tensors, log
from safetensors.torch import load_file
from signals import tone
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from maskaudio import InputError, SpecMaskGITPipeline, train
from maskaudio.training.recipe import BUNDLED, Recipe, Stage, load_recipe
from maskaudio.training.trainer import Trainer

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def transformer_recipe(model, steps=6, batch_size=2, **settings):
    options = {"text_share": 0.5, "region_share": 0.3, "condition_noise": 0.1}
    return Recipe(
        [Stage("transformer", steps, batch_size, options=options, **settings)],
        model=model,
        precision="float32",
    )


def write(recipe, path):
    path.write_text(yaml.safe_dump(dataclasses.asdict(recipe)))
    return str(path)


def weights(run, component="transformer"):
    return load_file(run / component / "model.safetensors")


def moments(run):
    """Adam's running gradient, which shows a wrong scale that its normalised step would hide."""
    return {
        k: v for k, v in load_file(run / "training/transformer.safetensors").items() if k.endswith("exp_avg")
    }


@pytest.mark.slow
def test_two_processes_equal_one_at_the_same_total_batch(data, small_starter, tmp_path):
    def recipe(**settings):
        run = transformer_recipe(
            small_starter, cached_clips=10, validate_every=3, validation_batches=1, **settings
        )
        return dataclasses.replace(
            run,
            stages=[
                Stage("codebook", 2, settings["batch_size"] * settings.get("accumulation", 1)),
                *run.stages,
            ],
        )

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    config = {"compute_environment": "LOCAL_MACHINE", "distributed_type": "MULTI_GPU", "num_processes": 2}
    (tmp_path / "launch.yaml").write_text(yaml.safe_dump(config | {"main_process_port": port}))
    command = [sys.executable, "-m", "accelerate.commands.launch", "--config_file", tmp_path / "launch.yaml"]
    command += ["-m", "maskaudio", "train", write(recipe(batch_size=2), tmp_path / "r.yaml"), "--data", data]
    environment = os.environ | {"ACCELERATE_USE_CPU": "true", "OMP_NUM_THREADS": "1"}
    subprocess.run(
        [*command, "--validation", data, "-o", tmp_path / "two"], check=True, env=environment, timeout=600
    )
    surveys = sorted((tmp_path / "two/training").glob("survey*"))
    assert [(path.name, path.read_text().count("\n")) for path in surveys] == [
        ("survey.0.jsonl", 1),  # each process decoded one of the two recordings
        ("survey.1.jsonl", 1),
    ]
    train(recipe(batch_size=4), data, tmp_path / "one", validation=data)
    train(recipe(batch_size=2, accumulation=2), data, tmp_path / "accumulated", validation=data)
    for other in (tmp_path / "two", tmp_path / "accumulated"):
        torch.testing.assert_close(moments(other), moments(tmp_path / "one"), rtol=1e-3, atol=1e-6)
        torch.testing.assert_close(weights(other), weights(tmp_path / "one"), rtol=0, atol=3e-4)
    assert (
        weights(tmp_path / "two")["condition.weight"] - weights(Path(small_starter))["condition.weight"]
    ).abs().max() > 2e-3


KILLED_WHILE_SAVING = """
import os, signal, sys
from maskaudio import train
from maskaudio.training import checkpointing as state

def save_file(tensors, path, metadata):
    write(tensors, path, metadata)
    if '"step": 4' in metadata["maskaudio"]:
        os.truncate(path, 999)
        os.kill(os.getpid(), signal.SIGKILL)

write, state.save_file = state.save_file, save_file
import torch; torch.set_num_threads(int(sys.argv[4]))
train(*sys.argv[1:4], checkpoint_seconds=0)
"""


@posix
@pytest.mark.slow
def test_six_steps_equal_three_a_kill_and_three_more(data, small_starter, tmp_path):
    recipe = transformer_recipe(small_starter, cached_clips=7, ema_decay=0.9)  # an epoch ends within step 4
    arguments = [write(recipe, tmp_path / "r.yaml"), data, tmp_path / "killed", str(torch.get_num_threads())]
    assert (
        subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, *arguments]).returncode == -signal.SIGKILL
    )
    assert log(tmp_path / "killed", "transformer")[-1]["step"] == 3
    SpecMaskGITPipeline.from_pretrained(tmp_path / "killed")
    assert train(recipe, data, tmp_path / "killed") and train(recipe, data, tmp_path / "straight")
    torch.testing.assert_close(
        all_tensors(tmp_path / "killed"), all_tensors(tmp_path / "straight"), rtol=0, atol=0
    )


@posix
@pytest.mark.parametrize("room", [50_000, 200_000], ids=["for no weights", "for no state"])
def test_a_full_disk_leaves_the_last_checkpoint_whole(data, small_starter, tmp_path, room):
    import resource

    recipe, limits = transformer_recipe(small_starter), resource.getrlimit(resource.RLIMIT_FSIZE)
    train(recipe, data, tmp_path / "run", max_steps=3)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with (
            pytest.raises(InputError, match=r"cannot save .* the last checkpoint is whole"),
            redirect_stderr(io.StringIO()),
        ):
            train(recipe, data, tmp_path / "run")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list((tmp_path / "run").rglob(".*"))
    assert train(recipe, data, tmp_path / "run") and train(recipe, data, tmp_path / "straight")
    torch.testing.assert_close(
        all_tensors(tmp_path / "run"), all_tensors(tmp_path / "straight"), rtol=0, atol=0
    )


def test_a_run_from_format_1_resumes(data, tmp_path):
    """Release 0.1 trained six steps of `tiny` on this folder, and did not read its sidecar."""
    shutil.unpack_archive(Path(__file__).parent / "released/run-v1.zip", run := tmp_path / "run")
    shutil.copytree(data, tmp_path / "data")
    (tmp_path / "data/rumble.txt").write_text("a low rumble")
    tokenizer = weights(run, "tokenizer")
    assert not train("tiny", tmp_path / "data", run, max_steps=1) and train("tiny", tmp_path / "data", run)
    assert [record["step"] for record in log(run, "conditioner")] == [2, 3, 4]
    assert load_file(run / "training/conditioner.safetensors")["conditioner/optimiser0/0/step"] == 4
    torch.testing.assert_close(weights(run, "tokenizer"), tokenizer, rtol=0, atol=0)


def test_early_stopping_keeps_the_best_weights(data, small_starter, tmp_path, monkeypatch):
    losses = iter([3, 1, 2, 1.5, 3, 1])
    monkeypatch.setattr(Trainer, "_validation_loss", lambda *_: next(losses))
    recipe = transformer_recipe(small_starter, 99, validate_every=2, patience=2)
    assert not train(recipe, data, tmp_path / "run", max_steps=7, validation=data)
    assert (
        train(recipe, data, tmp_path / "run", validation=data)
        and log(tmp_path / "run", "transformer")[-1]["step"] == 8
    )
    train(recipe, data, tmp_path / "best", max_steps=4, validation=data)
    torch.testing.assert_close(weights(tmp_path / "run"), weights(tmp_path / "best"), rtol=0, atol=0)
    with pytest.raises(InputError, match="needs validation data"):
        train(recipe, data, tmp_path / "none")


def test_watching_a_run_does_not_change_it(data, small_starter, tmp_path):
    plain = transformer_recipe(small_starter, ema_decay=0.9)
    watched = transformer_recipe(small_starter, ema_decay=0.9, validate_every=3, sample_every=3)
    train(plain, data, tmp_path / "plain")
    train(watched, data, run := tmp_path / "run", validation=data, trackers=["tensorboard"])
    torch.testing.assert_close(weights(run), weights(tmp_path / "plain"), rtol=0, atol=0)
    events = EventAccumulator(str(run / "training/maskaudio")).Reload()
    validation = [record["validation"] for record in log(run, "transformer")]
    assert [event.value for event in events.Scalars("transformer/validation")] == pytest.approx(
        validation, abs=1e-4
    )
    assert len(events.Scalars("transformer/transformer")) == 6 and len(events.Audio("transformer/1")) == 2
    assert soundfile.info(run / "training/samples/transformer-6-2.wav").frames == 12 * 1024
    assert ModelCard.load(run / "README.md").data.eval_results[0].metric_value == pytest.approx(
        validation[-1], abs=1e-3
    )
    with pytest.raises(InputError, match="tracker 'abacus'"):
        train(plain, data, tmp_path / "other", trackers=["abacus"])


def test_the_card_keeps_users_text_as_text_and_their_edits(small_starter, tmp_path):
    (data := tmp_path / "data").mkdir()
    soundfile.write(data / "a.wav", tone(1, 8000), 8000)
    (data / "metadata.csv").write_text('file_name,label\na.wav,"<b>[x](y)\n---\n{{7*7}}"')
    (Path(small_starter) / "README.md").write_text(
        "---\nlicense: cc-by-3.0\n---\n## Credit\n\nFrom **ESC-10**.\n"
    )
    recipe, path = transformer_recipe(small_starter, 2), data / "run/README.md"
    train(recipe, data, data / "run", max_steps=1, license="cc-by-4.0", credit="# <i>Me")
    card = ModelCard.load(path)
    assert (card.data.license, card.data.library_name) == ("cc-by-4.0", "maskaudio")
    assert not {"<", "[", "{"} & set(card.text) and "<b>[x](y) --- {{7*7}}" in html.unescape(card.text)
    assert "From **ESC-10**." in card.text and "cc-by-3.0" in card.text and "| transformer | 1 |" in card.text
    path.write_text("mine")
    assert train(recipe, data, data / "run") and path.read_text() == "mine"


@pytest.mark.parametrize("name", [path.stem for path in BUNDLED.glob("*gan.yaml")] + ["paper-bigvsan"])
def test_vocoder_recipes_train_and_resume(name, data, small_starter, tmp_path):
    recipe = load_recipe(name)
    options = recipe.stages[0].options | {"discriminator_channels": 1, "adversarial_start": 0, "periods": [2]}
    stage = dataclasses.replace(
        recipe.stages[0], steps=2, batch_size=1, options=options, validation_batches=1
    )
    width = 2 ** len(recipe.vocoder.get("upsample_rates", range(6)))
    recipe = dataclasses.replace(
        recipe,
        stages=[stage],
        preset=None,
        model=small_starter,
        vocoder=recipe.vocoder | {"upsample_initial_channel": width},
    )
    assert not train(recipe, data, tmp_path / "run", max_steps=1)
    before = weights(tmp_path / "run", "vocoder")
    assert train(recipe, data, tmp_path / "run") and log(tmp_path / "run", "vocoder")[-1]["discriminator"] > 0
    after = SpecMaskGITPipeline.from_pretrained(tmp_path / "run").vocoder
    assert all(
        not torch.equal(before[key], value)
        for key, value in after.named_parameters()
        if key.endswith("weight")
    )


def test_a_vocoder_learns(data, small_starter, tmp_path):
    options = {"adversarial_start": 99, "discriminator_channels": 1}
    stage = Stage(
        "vocoder", 40, 2, 32, learning_rate=0.003, options=options, validate_every=4, validation_batches=1
    )
    recipe = Recipe(
        [stage],
        model=small_starter,
        vocoder={"kind": "hifigan", "upsample_initial_channel": 32},
        precision="float32",
    )
    train(recipe, data, tmp_path / "run", validation=data)
    losses = [record["validation"] for record in log(tmp_path / "run", "vocoder")]
    assert losses[-1] < 0.8 * losses[0]


def test_clap_trains_and_then_conditions_the_transformer(clap, data, tmp_path):
    stages = [Stage("clap", 2, 2), Stage("transformer", 1, 2, cached_clips=2)]
    assert train(Recipe(stages, preset="tiny", clap=str(clap[0])), data, tmp_path)
    tuned = SpecMaskGITPipeline.from_pretrained(tmp_path).conditioner.clap
    for name in ("text_projection", "audio_projection"):
        assert not torch.equal(getattr(tuned, name).linear1.weight, getattr(clap[1], name).linear1.weight)


def test_the_papers_recipes_have_its_settings():
    for name, (steps, batch, warmup) in {
        "paper-transformer": (500_000, 112, 16_000),
        "paper-audiocaps": (250_000, 48, 5000),
    }.items():
        (stage,) = load_recipe(name).stages
        assert (stage.steps, stage.batch_size, stage.warmup_steps) == (steps, batch, warmup)
        assert stage.learning_rate == pytest.approx(1e-3 * batch / 256)
    assert all(load_recipe(path).stages for path in BUNDLED.iterdir())


def test_misspelt_and_repeated_keys_are_reported(data, small_starter, tmp_path):
    recipe = Recipe([Stage("vocoder", 1)], model=small_starter)
    for settings, message in (
        ({"vocoder": {"kind": "hifigan", "width": 8}}, "'width'"),
        ({"sead": 1}, "'sead'"),
    ):
        with pytest.raises(InputError, match=message):
            train(recipe, data, tmp_path / "run", **settings)
    (tmp_path / "r.yaml").write_text("preset: tiny\nstages: [{objective: vqgan, steps: 1, steps: 2}]")
    with pytest.raises(InputError, match="sets steps again"):
        load_recipe(tmp_path / "r.yaml")


@pytest.mark.parametrize(("name", "processes"), [("multi_gpu", 4), ("fsdp", 4), ("multi_node", 16)])
def test_accelerate_reads_the_shipped_configs(name, processes):
    path = Path(__file__).parents[2] / f"examples/accelerate/{name}.yaml"
    assert load_config_from_file(str(path)).num_processes == processes and "NOT RUN" in path.read_text()


def test_it_trains_where_the_caller_has_turned_gradients_off(data, small_starter, tmp_path):
    recipe = transformer_recipe(small_starter, steps=2)
    train(recipe, data, tmp_path / "on")
    with torch.no_grad():
        train(recipe, data, tmp_path / "off")
    torch.testing.assert_close(weights(tmp_path / "off"), weights(tmp_path / "on"), rtol=0, atol=0)
