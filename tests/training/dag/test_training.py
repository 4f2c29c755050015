import pytest
from builders import waveform_recipe
from signals import band_db, seeded

from maskaudio import DAGPipeline, train


@pytest.mark.slow
def test_dag_learns_its_labels(data, tmp_path):
    train(waveform_recipe("dag", 300), data, tmp_path)
    pipe = DAGPipeline.from_pretrained(tmp_path)
    rumble, whistle = pipe(
        ["rumble", "whistle"], duration=0.5, num_inference_steps=40, generator=seeded()
    ).audios[:, 0]
    assert band_db(rumble, 8000, 20, 350) > band_db(rumble, 8000, 1800, 2200) + 15
    assert band_db(whistle, 8000, 1800, 2200) > band_db(whistle, 8000, 20, 350) + 15
