import re

import librosa
import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import band_db, cut, db, seeded, tone, unchanged_outside

from maskaudio import GANSynthPipeline, InputError, NoteInpaintingPipeline
from maskaudio.cli import main
from maskaudio.pipelines.checkpoint import STARTERS


def quiet(pipe):
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture(scope="module")
def notes():
    return quiet(NoteInpaintingPipeline.from_pretrained().optimize())


@pytest.fixture(scope="module")
def gansynth():
    return GANSynthPipeline.from_pretrained().optimize()


@pytest.fixture(scope="module")
def untrained():
    torch.manual_seed(0)
    return quiet(NoteInpaintingPipeline.from_preset("tiny"))


def heard(samples, start=0.05, stop=0.8):
    hertz = librosa.yin(cut(samples, 16_000, start, stop), fmin=60, fmax=1200, sr=16_000, frame_length=1024)
    return librosa.hz_to_midi(np.median(hertz))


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


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(["top", "bottom"]))
def test_kept_codes_are_kept(untrained, seed, level):
    before = untrained(60, "flute", generator=seeded(seed)).codes
    mask = torch.rand(getattr(before, level).shape[1:], generator=seeded(seed)) < 0.5
    after = untrained(72, codes=before, mask=mask, level=level, top_p=1, generator=seeded(seed + 1)).codes
    below = mask if level == "bottom" else mask.repeat_interleave(2, 0).repeat_interleave(2, 1)
    assert (
        torch.equal(after.top[0][~mask], before.top[0][~mask])
        if level == "top"
        else torch.equal(after.top, before.top)
    )
    assert torch.equal(after.bottom[0][~below], before.bottom[0][~below])
    assert torch.equal(after.bottom, before.bottom) == (not mask.any())
    assert torch.equal(after.labels[0, ..., 0], torch.where(below, 72 - 40, 60 - 40))


def test_future_constraints_change_the_result_and_hidden_codes_do_not(notes):
    """With no labels, only the end of the note says what its start should be."""
    start, results = notes.mask(end_seconds=0.4), []
    for pitch in (52, 67):
        top, bottom, _ = notes(pitch, "brass", generator=seeded()).codes
        results.append(notes(codes=(top, bottom), mask=start, generator=seeded(1)))
    assert not torch.equal(*(out.codes.top[0][start] for out in results))
    assert torch.equal(
        notes(codes=(top * ~start, bottom), mask=start, generator=seeded(1)).codes.top, results[1].codes.top
    )


def test_a_region_takes_a_new_pitch(notes):
    before = notes("C4", "brass", generator=seeded())
    after = notes("G4", codes=before.codes, mask=notes.mask(start_seconds=1), generator=seeded()).audios[0, 0]
    assert [heard(after, 0.1, 0.8), heard(after, 1.1, 1.5)] == pytest.approx([60, 67], abs=0.5)


def test_an_import_keeps_its_pitch_and_an_edit_keeps_the_recording(notes):
    take = sum(tone(3, 44_100, 220 * k, 0.02 / k) for k in range(1, 6)) * np.array([[1], [-0.5]], np.float32)
    assert heard(notes(audio=take, sampling_rate=44_100).audios[0, 0]) == pytest.approx(57, abs=0.2)
    out = notes("E4", "brass", audio=take, sampling_rate=44_100, mask=notes.mask(0.5, 1), generator=seeded())
    edited = out.audios[0]
    assert (edited.shape, out.sampling_rate) == (take.shape, 44_100)
    assert unchanged_outside(take, edited, 44_100, [notes.cell_edges()[1][1:3]])
    assert heard(librosa.resample(edited[0], orig_sr=44_100, target_sr=16_000), 0.55, 0.9) == pytest.approx(
        64, abs=0.5
    )
    assert abs(db(cut(edited[0], 44_100, 0.55, 0.9)) - db(take[0])) < 4
    np.testing.assert_allclose(edited[1], -0.5 * edited[0], atol=1e-6)


def test_erasing_silences_its_cells_and_keeps_the_rest(notes):
    before, mask = notes("C4", "brass", generator=seeded()), notes.mask(low_hz=1000)
    after = notes.erase(mask, codes=before.codes)
    low, high = (
        [band_db(out.audios[0, 0], 16_000, *band) for out in (before, after)]
        for band in ((100, 700), (1500, 7000))
    )
    assert abs(low[1] - low[0]) < 1.5 and high[1] < high[0] - 25
    assert torch.equal(after.codes.top[0][~mask], before.codes.top[0][~mask])


def test_a_callback_sees_every_code_and_may_change_them(untrained):
    steps = []
    out = untrained(
        60,
        "flute",
        callback_on_step_end=lambda _, step, __, seen: steps.append(step) or {"latents": seen["latents"] * 0},
    )
    assert steps == list(range(8 + 32)) and not out.codes.bottom.any()


def test_latents_are_timbres_that_can_be_kept_and_blended(gansynth):
    ends = gansynth("C4", "keyboard", num_waveforms_per_prompt=2, generator=seeded())
    path = gansynth("C4", "keyboard", latents=gansynth.interpolate(*ends.latents, 3))
    np.testing.assert_allclose(path.audios[[0, 2]], ends.audios, atol=1e-4)
    assert not np.allclose(*(np.abs(np.fft.rfft(x)) for x in ends.audios), atol=20)
    soft, loud = gansynth("C4", "brass", velocity=[45, 127], latents=ends.latents[0]).audios
    assert db(soft) < db(loud) - 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pitch": "C7"}, r"E2 \(40\) to G#5 \(80\)"),
        ({"instrument": "kazoo"}, "it knows: bass, brass"),
        ({"pitch": []}, "empty list"),
        ({"pitch": [60, 61], "instrument": ["bass"] * 3}, "pitch has 2 items"),
        ({"mask": torch.ones(4, 2)}, "needs audio or codes"),
        ({"level": "middle", "codes": (torch.zeros(4, 2).long(), torch.zeros(8, 4).long())}, "top, bottom"),
        ({"mask": torch.ones(2, 4), "audio": tone(1, 8000), "sampling_rate": 8000}, r"bool \[4, 2\]"),
        ({"audio": np.zeros(99), "sampling_rate": 8000}, "silent"),
        ({"codes": (torch.full((4, 2), 99), torch.zeros(8, 4).long())}, "top codes hold values"),
    ],
)
def test_mistakes_name_the_cause(untrained, arguments, message):
    with pytest.raises(InputError, match=message):
        untrained(**arguments)


def test_an_sfz_maps_every_key_to_a_sample_of_its_pitch(gansynth, tmp_path):
    path = gansynth.export_sfz(
        tmp_path / "my <brass>=1.sfz", "brass", "C3", "C4", step=3, generator=seeded()
    )[0]
    regions = [
        dict(re.findall(r"(\w+)=(\S+)", line)) for line in path.read_text().splitlines() if "<region>" in line
    ]
    assert [key for r in regions for key in range(int(r["lokey"]), int(r["hikey"]) + 1)] == list(
        range(48, 61)
    )
    for region in regions:
        samples, centre = soundfile.read(tmp_path / region["sample"])[0], int(region["pitch_keycenter"])
        assert heard(samples) == pytest.approx(centre, abs=0.5)
        np.testing.assert_allclose(
            samples, gansynth(centre, "brass", generator=seeded()).audios[0, 0], atol=1e-4
        )


def test_a_sampler_plays_the_sfz_in_tune(gansynth, tmp_path):
    sampler = pytest.importorskip("pysfizz", reason="pip install --no-deps -r .ci/references.txt").Synth(
        sample_rate=16_000
    )
    assert sampler.load_sfz_file(
        str(gansynth.export_sfz(tmp_path / "a.sfz", "brass", 48, 53, step=3, generator=seeded())[0])
    )
    assert [heard(sampler.render_note(key, 100, 1, 1)[0]) for key in (48, 53)] == pytest.approx(
        [48, 53], abs=0.5
    )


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
