import errno
import os
import re
import shlex
from argparse import ArgumentTypeError
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import soundfile
from signals import band_db, noise, seeded, unchanged_outside

from maskaudio.cli import arg_types, main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", noise(3, 16_000), 16_000)


def run(command):
    assert main(shlex.split(command)) == 0


def files(folder="."):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_generate_prints_a_seed_that_repeats_the_sound(capsys, default):
    run("generate 'a dog barking' --duration 0:01,5 -o dog.wav --plot dog.png")
    printed = capsys.readouterr()
    seed = int(re.search(r"dog.wav \(seed (\d+)", printed.out)[1])
    expected = default("a dog barking", duration=1.5, generator=seeded(seed)).audios[0, 0]
    np.testing.assert_allclose(soundfile.read("dog.wav")[0], expected, atol=2**-15)
    assert "step" in printed.err and matplotlib.image.imread("dog.png").std() > 0.1


def test_a_file_of_prompts_stays_text_in_names_and_plots(capsys):
    Path("list.txt").write_text("wind\n\n../../$\\frac{$ <b>Café</b>\n", encoding="utf-16")
    run("generate list.txt --count 2 --duration 1 --steps 2 --seed 5 --quiet -o out --plot")
    stems = ["1-wind-1", "1-wind-2", "2-frac-b-café-b-1", "2-frac-b-café-b-2"]
    assert files("out") == [f"{stem}.{suffix}" for stem in stems for suffix in ("png", "wav")]
    printed = capsys.readouterr()
    assert re.findall(r"seed (\d+)", printed.out) == ["5", "6", "7", "8"]
    assert len(printed.err.splitlines()) == 1 and "nearest sounds" in printed.err


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_24", "PCM_32", "DOUBLE", "ULAW"])
def test_inpaint_keeps_every_bit_outside_the_spans(subtype):
    soundfile.write(
        "prise d'été.WAV", np.random.default_rng(0).uniform(-0.5, 0.5, (48_000, 6)), 16_000, subtype
    )
    run('inpaint "prise d\'été.WAV" --span 0,5:1 --span 0:02-0:02.5 --steps 2 -o "réparé 1.wav"')
    before, after = soundfile.read("prise d'été.WAV")[0].T, soundfile.read("réparé 1.wav")[0].T
    assert soundfile.info("réparé 1.wav").subtype == subtype
    assert unchanged_outside(before, after, 16_000, [(0.5, 1), (2, 2.5)])
    assert not unchanged_outside(before, after, 16_000, [(0.5, 1)])


@pytest.mark.parametrize(
    "command", ["inpaint --band 1k:2k", "extend-bandwidth --cutoff 3400", "continue --seconds 1", "vary"]
)
def test_each_edit_takes_a_folder_and_plots(command):
    Path("in/deep").mkdir(parents=True)
    for name in ("a.flac", "deep/b.wav", "deep/b.mp3"):
        soundfile.write(f"in/{name}", noise(1, 16_000), 16_000)
    run(f"{command} in -o in/out --steps 2")
    # The second run must not take the first one's results for inputs.
    run(f"{command} in -o in/out --plot plots/ --steps 2 --seed 1 --force")
    assert files("in/out") == ["a.flac", "deep/b.mp3.wav", "deep/b.wav"]
    assert files("plots") == ["a.png", "deep/b.mp3.png", "deep/b.png"]
    run(f"{command} in/deep/b.wav -o single.wav --steps 2 --seed 1")
    assert (
        Path("single.wav").read_bytes()
        == Path("in/out/deep/b.wav").read_bytes()
        != Path("in/deep/b.wav").read_bytes()
    )


def test_extend_continue_and_vary():
    soundfile.write("phone.wav", noise(1, 8000), 8000)
    run("extend-bandwidth phone.wav -o wide.wav")
    assert band_db(*soundfile.read("wide.wav"), 5000, 7000) > -55
    run("continue take.wav --seconds 1,25 -o longer.flac")
    assert soundfile.info("longer.flac").frames == 68_000
    run("vary take.wav --strength 0.4 --count 3 -o takes/")
    assert len({Path(f"takes/take-{n}.wav").read_bytes() for n in (1, 2, 3)}) == 3


def test_a_file_can_be_repaired_in_place_with_force():
    before = soundfile.read("take.wav")[0]
    run("inpaint take.wav --span 1:2 -o take.wav --force --plot p.png")
    after = soundfile.read("take.wav")[0]
    assert unchanged_outside(before, after, 16_000, [(1, 2)]) and not np.array_equal(before, after)


def test_train_then_generate(capsys):
    run("train tiny --data . -o run --max-steps 2")
    run("train tiny --data . -o run")
    assert re.search("run: saved.*\nrun: finished", capsys.readouterr().out)
    run("generate take --model run -o a.wav")
    assert soundfile.info("a.wav").frames == 12 * 4096


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("generate rain -o take.wav", "--force"),
        ("generate rain -o a.xyz", "suffix"),
        ("generate rain -o take.wav/a.wav", "not a folder"),
        ("generate rain -o a.wav --plot a.gif", "suffix"),
        ("generate wind -o a.wav --duration 4000", "3600"),
        ("generate rain -o a.wav --count 0", "count"),
        ("generate rain -o a.wav --model nowhere", "bundled name"),
        ("generate rain -o a.wav --device abacus", "abacus"),
        ("generate '' -o a.wav", "empty"),
        ("generate -o a.wav", "give a prompt"),
        ("generate absent.txt -o out/", "absent.txt"),
        ("inpaint take.wav -o a.wav", "--span"),
        ("inpaint take.wav --span 2:1 -o a.wav", "reversed"),
        ("inpaint take.wav --span 0:01.5:0:02 -o a.wav", "0:01.5-0:02.5"),
        ("inpaint 'ab\nsent.wav' --span 1:2 -o a.wav", "sent.wav"),
        ("vary text.wav -o a.wav", "text.wav is not a readable"),
        ("vary . -o out/", "text.wav is not a readable"),
        ("vary . -o a.wav", "must be a folder"),
        ("extend-bandwidth take.wav --cutoff 0 -o a.wav", "0 Hz"),
        ("train nothing --data . -o run", "bundled name"),
        ("train tiny --data nowhere -o run", "nowhere"),
        ("dance", "invalid choice"),
    ],
)
def test_a_mistake_gives_one_line_and_writes_nothing(capsys, command, message):
    Path("text.wav").write_text("not audio")
    before = Path("take.wav").read_bytes()
    assert main(shlex.split(command)) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert files() == ["take.wav", "text.wav"] and Path("take.wav").read_bytes() == before


def test_a_folder_that_cannot_be_written(capsys, monkeypatch):
    Path("locked").mkdir(0o555)
    if os.access("locked", os.W_OK):  # permission bits do not bind root

        def refuse(path):
            raise PermissionError(errno.EACCES, "Permission denied", str(path))

        monkeypatch.setattr(Path, "touch", refuse)
    assert main(["vary", "take.wav", "-o", "locked/a.wav", "--model", "never-loaded"]) == 1
    assert capsys.readouterr().err == "maskaudio: error: cannot write locked/a.wav: Permission denied\n"


@pytest.mark.parametrize(
    "text", ["1.5:62", "1,5:62", "1.5-62", "0:01.5-1:02", "0:00:01,500 - 0:01:02", "1.5s:62s"]
)
def test_spans_as_people_type_them(text):
    assert arg_types.span(text) == (1.5, 62)


@pytest.mark.parametrize("text", ["", ":", "1", "-1:2", "0:01.5", "1:2:3", "nan:1", "0:75-1:20", "1-2-3"])
def test_doubtful_spans_are_refused(text):
    with pytest.raises(ArgumentTypeError):
        arg_types.span(text)


def test_frequencies():
    assert arg_types.band("3,4kHz:") == (3400, None)
    with pytest.raises(ArgumentTypeError, match="ambiguous"):
        arg_types.hertz("3,400")
