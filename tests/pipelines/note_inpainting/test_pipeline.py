import librosa
import numpy as np
import pytest
import torch
from builders import quiet
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import band_db, cut, db, heard, seeded, tone, unchanged_outside

from maskaudio import InputError, NoteInpaintingPipeline


@pytest.fixture(scope="module")
def untrained():
    torch.manual_seed(0)
    return quiet(NoteInpaintingPipeline.from_preset("tiny"))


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
