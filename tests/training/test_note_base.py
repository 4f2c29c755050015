import dataclasses
import runpy
import shutil
from pathlib import Path

import pytest
import torch
from runs import all_tensors
from signals import pitch

from maskaudio import train
from maskaudio.training.recipe import load_recipe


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
