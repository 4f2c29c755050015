import numpy as np
import pytest
import soundfile
from builders import quiet
from signals import db, heard, seeded

from maskaudio import GANSynthPipeline, NoteInpaintingPipeline
from maskaudio.cli import main
from maskaudio.pipelines.checkpoint import STARTERS


@pytest.mark.parametrize("name", ["notes", "gansynth"])
def test_the_starters_are_small_and_in_tune(name, request):
    pipe, asked = request.getfixturevalue(name), [43, 48, 55, 60, 64, 69, 73, 78]
    out = pipe(asked, pipe.instruments, generator=seeded())
    assert out.audios.shape == (8, 1, 31_232) and out.sampling_rate == 16_000
    assert (
        sum(
            abs(heard(samples) - pitch) <= 0.5 for samples, pitch in zip(out.audios[:, 0], asked, strict=True)
        )
        >= 6
    )
    assert sum(path.stat().st_size for path in (STARTERS / name).rglob("*")) <= 8e6


@pytest.mark.parametrize("kind", [NoteInpaintingPipeline, GANSynthPipeline])
def test_a_note_is_the_same_alone_in_a_batch_and_after_saving(kind, tmp_path):
    pipe = quiet(kind.from_preset("tiny"))
    pipe.save_pretrained(tmp_path)
    batch = pipe(["C3", "C4"], "flute", generator=[seeded(0), seeded(1)]).audios
    assert np.array_equal(
        kind.from_pretrained(tmp_path)(60, "Flute", generator=seeded(1)).audios[0], batch[1]
    )
    assert not np.array_equal(*pipe(60, "flute", num_waveforms_per_prompt=2).audios)


def test_the_command_makes_edits_and_exports(notes, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["note", "--pitch", "C4", "--instrument", "flute", "--seed", "3", "-o", "c4.wav"]) == 0
    np.testing.assert_allclose(
        made := soundfile.read("c4.wav")[0], notes(60, "flute", generator=seeded(3)).audios[0, 0], atol=1e-4
    )
    assert main(["note", "--input", "c4.wav", "--span", "1:", "--erase", "-o", "short.flac"]) == 0
    short = soundfile.read("short.flac")[0]
    assert np.array_equal(short[:15_000], made[:15_000]) and db(short[17_600:]) < db(made[17_600:]) - 25
    assert (
        main(["note", "--model", "gansynth", "--pitch", "F#3:G3", "--instrument", "bass", "-o", "bass/"]) == 0
    )
    assert sorted(path.name for path in (tmp_path / "bass").iterdir()) == ["bass-F#3.wav", "bass-G3.wav"]
    export = ["note", "--pitch", "60-62", "--instrument", "organ", "-o", "organ.sfz"]
    assert main(export) == 0 and len(list((tmp_path / "organ-samples").iterdir())) == 3
    (tmp_path / "organ.sfz").unlink()
    assert main(export) == 1 and "060.wav already exists" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--pitch H4 --instrument flute", "not a pitch"),
        ("--pitch C4", "--instrument"),
        ("--pitch C4 --instrument flute --span 0:1", "need --input"),
        ("--pitch C4 --instrument flute --model notes --velocity 9", "--velocity does not apply"),
        ("--pitch C4 --instrument flute --model specmaskgit", "not a model of notes"),
    ],
)
def test_the_commands_mistakes_give_one_line(arguments, message, tmp_path, capsys):
    assert main(["note", *arguments.split(), "-o", str(tmp_path / "a.wav")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
