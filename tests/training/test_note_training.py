import dataclasses
import json
import runpy
import shutil
from pathlib import Path

import pytest
import soundfile
import torch
from runs import all_tensors
from signals import pitch, seeded, tone

from maskaudio import InputError, NoteInpaintingPipeline, train
from maskaudio.data.notes import list_notes
from maskaudio.training.recipe import Recipe, Stage, load_recipe


@pytest.fixture(scope="module")
def notes(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("notes") / "Sine").mkdir()
    for name, hertz in (("A3", 220), ("A5", 880)):
        soundfile.write(folder / f"{name}.wav", tone(1, 8000, hertz), 8000)
    return folder.parent


def summary(folder, skipped=None):
    return [
        (n.label, n.pitch, n.source, n.velocity)
        for n in list_notes(folder, [] if skipped is None else skipped)
    ]


def test_nsynths_layout(tmp_path):
    row = {
        "pitch": 24,
        "velocity": 25,
        "instrument_family_str": "synth_lead",
        "instrument_source_str": "synthetic",
    }
    (tmp_path / "examples.json").write_text(json.dumps({"a": row, "b": row | {"pitch": 85}}))
    assert summary(tmp_path, skipped := []) == [("synth lead", 24, "synthetic", 25)] and "b.wav" in skipped[0]
    assert list_notes(tmp_path, [])[0].path == tmp_path / "audio/a.wav"


def test_plain_folders_give_pitches_by_name_or_by_table(tmp_path):
    (tmp_path / "Oboe").mkdir()
    for name in (
        "Oboe/take2_F#3_soft",
        "bass_electronic_018-022-050",
        "cello 60",
        "flute-Bb4",
        "mystery",
        "two C4 D4",
    ):
        (tmp_path / f"{name}.wav").touch()
    expected = [
        ("oboe", 54, "acoustic", 100),
        ("bass", 22, "electronic", 50),
        ("cello", 60, "acoustic", 100),
        ("flute", 70, "acoustic", 100),
    ]
    assert summary(tmp_path, skipped := []) == expected and len(skipped) == 2
    (tmp_path / "metadata.csv").write_text(
        "File Name;Pitch;Instrument;Velocity\nmystery.wav;c4;Harp;64,0\ncello 60.wav;;;\n"
    )
    assert summary(tmp_path) == [("harp", 60, "acoustic", 64), expected[2]]
    (tmp_path / "metadata.csv").write_text("file_name,pitch\nmystery.wav,high\n")
    with pytest.raises(InputError, match="line 2: 'high' is not a pitch"):
        summary(tmp_path)


@pytest.mark.parametrize("name", ["notes-paper", "notes-starter", "gansynth-paper", "gansynth-starter"])
def test_recipes_resume_exactly_at_a_tiny_size(name, notes, tmp_path):
    recipe, stages = load_recipe(name), []
    for stage in recipe.stages:
        growth = {"phase_steps": 1, "discriminator_channels": None} if stage.objective == "gan" else {}
        changes = {
            "steps": 5,
            "batch_size": 3,
            "frames": None,
            "cached_clips": min(stage.cached_clips, 4),
            "validate_every": 5,
        }
        stages.append(
            dataclasses.replace(
                stage, options=stage.options | growth, validation_batches=1, sample_every=5, **changes
            )
        )
    recipe = dataclasses.replace(recipe, preset="tiny", stages=stages)
    train(recipe, notes, tmp_path / "straight", validation=notes)
    while not train(recipe, notes, tmp_path / "broken", max_steps=4, validation=notes):
        pass
    torch.testing.assert_close(
        all_tensors(tmp_path / "broken"), all_tensors(tmp_path / "straight"), rtol=0, atol=0
    )


def test_inpainting_learns_two_pitches(notes, tmp_path):
    stages = [
        Stage(name, steps, 4, learning_rate=0.01)
        for name, steps in (("vqvae", 200), ("top", 60), ("bottom", 60))
    ]
    train(Recipe(stages, preset="tiny", system="notes", precision="float32"), notes, tmp_path)
    pipe = NoteInpaintingPipeline.from_pretrained(tmp_path)
    assert (pipe.instruments, pipe.pitches) == (["sine"], range(57, 82))
    made = pipe(["A3", "A5"], "sine", generator=seeded()).audios[:, 0]
    assert [pitch(samples, 8000) for samples in made] == pytest.approx([220, 880], rel=0.03)


def test_a_trained_models_labels_are_fixed(notes, tmp_path):
    with pytest.raises(InputError, match=r"A3\.wav: this model has no instrument 'sine'"):
        train(Recipe([Stage("gan", 1)], model="gansynth", system="gansynth"), notes, tmp_path)


@pytest.mark.skipif(not shutil.which("fluidsynth"), reason="needs fluidsynth and fluid-soundfont-gm")
def test_the_rendered_notes_have_their_pitches(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    script = runpy.run_path(str(Path(__file__).parents[2] / "examples/render_notes.py"))
    if not (font := Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")).exists():
        pytest.skip("needs fluid-soundfont-gm")
    ocarina = script["render"](font, 79, [(69, 100), (76, 100)], 1)
    assert ocarina.shape == (2, 16_000) and [pitch(x, 16_000) for x in ocarina] == pytest.approx(
        [440, 659], rel=0.01
    )
