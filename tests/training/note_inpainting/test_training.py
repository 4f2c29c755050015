import pytest
from signals import pitch, seeded

from maskaudio import NoteInpaintingPipeline, train
from maskaudio.training.recipe import Recipe, Stage


@pytest.mark.slow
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
