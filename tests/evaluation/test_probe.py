import json

import numpy as np
import pytest
import soundfile
import torch
from signals import band_db, noise, tone

from maskaudio import InputError
from maskaudio.cli import main
from maskaudio.evaluation import classifier, probe


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(classifier, "_STEPS", 600)


def test_frames_follow_time_at_any_length_rate_and_level(starter):
    samples = np.concatenate([tone(4, 44_100, 3000), noise(4, 44_100, below=500)])
    out = starter.embed([samples, samples / 64, samples[:99]], sampling_rate=44_100)
    assert [len(frames) for frames in out.frames] == [round(8 * out.frame_rate)] * 2 + [1]
    np.testing.assert_allclose(out.clips[0], out.clips[1], atol=1e-5)
    np.testing.assert_allclose(out.clips[0], out.frames[0].mean(0))
    likeness = np.corrcoef(out.frames[0][[20, 60, 110, 160]])
    assert min(likeness[0, 1], likeness[2, 3]) > likeness[:2, 2:].max()


def test_features_come_from_the_layer_asked_for(tiny):
    seen = []
    tiny.transformer.blocks[0].register_forward_hook(lambda *call: seen.append(call[2]))
    frames = tiny.embed(noise(1, 22_050), sampling_rate=22_050, layer=1).frames[0]
    expected = torch.nn.functional.layer_norm(seen[0][0, 1:], [32]).view(-1, 5, 32).mean(1)
    np.testing.assert_allclose(frames, expected, atol=1e-6)
    with pytest.raises(InputError, match="layer must be from -3 to 2"):
        tiny.embed(noise(1, 8000), sampling_rate=8000, layer=3)


def test_the_probe_is_the_papers():
    norm, dropout, linear = classifier.linear_probe(8, 3)
    assert (type(norm), dropout.p, linear.weight.shape) == (torch.nn.BatchNorm1d, 0.1, (3, 8))


def test_the_command_probes_a_labelled_folder(tmp_path, capsys):
    for label, hz in (("low", 200), ("high", 3000)):
        for index in range(6):
            soundfile.write(tmp_path / f"{label} {index}.wav", tone(0.5, 8000, hz + 9 * index), 8000)
    assert main(["probe", str(tmp_path)]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert scores == {"train_clips": 8, "test_clips": 2, "labels": 2, "accuracy": 1, "roc_auc": 1, "map": 1}


def test_magnatagatunes_layout_with_a_worked_example(tmp_path):
    """Of the test clips, one flute is not tagged and is the loudest: AUC (1 + 4/6) / 2, AP (1 + 7/12) / 2."""
    clips = [(folder, bass, flute, flute) for folder in "0bc" for bass in (0, 1) for flute in (0, 1)]
    clips += [("d", 1, 1, 1), ("e", 0, 1, 1), ("f", 1, 0, 0), ("f", 0, 0, 0), ("d", 0, 3, 0)]
    rows = [["clip_id", "bass", "flute", "mp3_path"], ["1", "0", "0", "6/empty.mp3"]]
    for index, (folder, bass, flute, tag) in enumerate(clips):
        (tmp_path / folder).mkdir(exist_ok=True)
        samples = tone(0.5, 16_000, 200, 0.01 + 0.1 * bass) + tone(0.5, 16_000, 2000, 0.01 + 0.1 * flute)
        soundfile.write(tmp_path / folder / f"{index}.mp3", samples, 16_000)
        rows.append([str(index), str(bass), str(tag), f"{folder}/{index}.mp3"])
    (tmp_path / "annotations_final.csv").write_text(
        "\n".join("\t".join(f'"{cell}"' for cell in row) for row in rows)
    )
    with pytest.warns(UserWarning, match="empty.mp3"):
        scores = probe(
            lambda x, rate: [band_db(x, rate, hz - 50, hz + 50) for hz in (200, 2000)] * 8, tmp_path
        )
    expected = {"train_clips": 8, "test_clips": 5, "labels": 2, "roc_auc": 5 / 6, "map": 19 / 24}
    assert scores == pytest.approx(expected)
