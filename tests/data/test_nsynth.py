import json

import pytest

from maskaudio import InputError
from maskaudio.data.nsynth import list_notes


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
