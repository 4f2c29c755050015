import subprocess
import sys

import numpy as np
import pytest
import soundfile
from signals import db, noise, tone

from maskaudio.cli import main

RATE = 16_000
CLEAN = tone(2, RATE) + noise(2, RATE, 1e-3)


@pytest.fixture(autouse=True)
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    damaged = CLEAN.copy()
    damaged[5000:5004] -= 0.3
    damaged[20_000:20_320] = 0
    with soundfile.SoundFile("take.wav", "w", RATE, 1, "PCM_24") as file:
        file.title = "Take 3"
        file.write(damaged)


def is_mended(path):
    return db(soundfile.read(path)[0] - CLEAN) < -65


def test_repair_mends_reports_and_keeps_the_format_without_torch():
    command = [sys.executable, "-X", "importtime", "-m", "maskaudio", "repair", "take.wav", "-o", "fixed.wav"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "1 click and 1 dropout" in result.stdout and " torch\n" not in result.stderr
    with soundfile.SoundFile("fixed.wav") as file:
        assert (file.subtype, file.title) == ("PCM_24", "Take 3")
    assert is_mended("fixed.wav")


def test_a_dry_runs_labels_feed_inpaint(tmp_path, tiny, capsys):
    assert main(["repair", "take.wav", "--dry-run", "--labels", "found.txt"]) == 0
    assert "1.2500 s: dropout" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["found.txt", "take.wav"]
    tiny.save_pretrained("tiny")
    assert main(["inpaint", "take.wav", "--labels", "found.txt", "--model", "tiny", "-o", "fixed.wav"]) == 0
    assert "interpolate from 1.25 to 1.27" in capsys.readouterr().err
    assert is_mended("fixed.wav")


def test_a_folder_is_mirrored(tmp_path):
    (tmp_path / "in/deep").mkdir(parents=True)
    (tmp_path / "take.wav").rename("in/deep/take.wav")
    (tmp_path / "in/broken.wav").write_bytes(b"")
    command = ["repair", "in", "-o", "out", "--labels", "labels"]
    assert main(command) == 1
    assert main([*command, "--skip-bad"]) == 0
    assert is_mended("out/deep/take.wav")
    assert len((tmp_path / "labels/deep/take.wav.txt").read_text().splitlines()) == 2


def test_loop_keeps_the_tags_and_marks_the_loop(tmp_path, capsys):
    assert main(["loop", "take.wav", "-o", "loop.wav"]) == 0
    assert "loops" in capsys.readouterr().out and b"smpl" in (tmp_path / "loop.wav").read_bytes()
    with soundfile.SoundFile("loop.wav") as file:
        assert file.title == "Take 3"
        samples = file.read()
    assert abs(samples[0] - samples[-1]) <= np.abs(np.diff(CLEAN)).max()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("repair take.wav", "--dry-run"),
        ("repair take.wav -o take.wav", "--force"),
        ("repair take.wav -o a.wav --sensitivity 2", "from 0 to 1"),
        ("repair take.wav --dry-run --labels take.wav --force", "also an audio file"),
        ("repair missing.wav -o a.wav", "missing.wav"),
        ("inpaint take.wav --labels missing.txt -o a.wav", "missing.txt"),
        ("inpaint take.wav --span 1:2 --method best -o a.wav", "--method"),
    ],
)
def test_mistakes_give_one_line(capsys, command, message):
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
