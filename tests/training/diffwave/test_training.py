import pytest
import soundfile
from builders import waveform_recipe
from signals import band_db, seeded, tone

from maskaudio import DiffWavePipeline, train


@pytest.mark.slow
def test_diffwave_learns_a_tone(tmp_path):
    (tmp_path / "data").mkdir()
    soundfile.write(tmp_path / "data/tone.wav", tone(5, 8000, 1000), 8000)
    train(waveform_recipe("diffwave", 200), tmp_path / "data", tmp_path / "run")
    made = DiffWavePipeline.from_pretrained(tmp_path / "run")(1.0, generator=seeded()).audios[0, 0]
    assert band_db(made, 8000, 900, 1100) > max(-30, band_db(made, 8000, 1300, 4000) + 15)
