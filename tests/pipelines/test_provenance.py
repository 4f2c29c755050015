import json

import pytest
from builders import quiet
from signals import seeded
from tinytag import TinyTag

import maskaudio


@pytest.mark.parametrize("name", ["DAG", "DiffWave", "GANSynth", "NoteInpainting"])
def test_every_system_records_how_to_make_its_sound_again(name, tmp_path):
    getattr(maskaudio, f"{name}Pipeline").from_preset("tiny").save_pretrained(tmp_path / "mine")
    pipe = quiet(getattr(maskaudio, f"{name}Pipeline").from_pretrained(tmp_path / "mine"))
    expected = {"seed": 8, "model": "mine"}
    options = {"num_waveforms_per_prompt": 2, "generator": [seeded(7), seeded(8)]}
    if name in ("DAG", "DiffWave"):
        output = pipe(duration=0.1, num_inference_steps=2, **options)
    else:
        output = pipe(60, pipe.instruments[0], **options)
        expected["prompt"] = f"{pipe.instruments[0]} C4"
    assert json.loads(TinyTag.get(output.save(tmp_path / "take.flac")[1]).comment) == expected
