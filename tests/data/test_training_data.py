import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from signals import band_db, db, noise, pitch, tone

from maskaudio import InputError, MaskAudioWarning
from maskaudio.data.clips import Augmentation, ClipSource, maybe_paired
from maskaudio.data.folder import Entry, list_entries


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounds")
    soundfile.write(folder / "tone.wav", tone(1, 8000)[:, None] * [1, -1], 8000)
    soundfile.write(folder / "knock.wav", np.pad(noise(0.3, 8000), (0, 40_000)), 8000)
    soundfile.write(folder / "silence.wav", np.zeros(800), 8000)
    return folder


def source(folder, name, **augmentation):
    return ClipSource([Entry(folder / f"{name}.wav", name)], 22_050, Augmentation(**augmentation), {})


def test_labels_come_from_folders_or_names(tmp_path):
    for name in ("Dog_Bark/a.WAV", "door slam_03.flac", "._junk.wav", "notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert [entry.label for entry in list_entries(tmp_path)] == ["dog bark", "door slam"]


@pytest.mark.parametrize(
    "content",
    [
        b'file_name,label,caption\na/caf\xc3\xa9.wav,door,"a door, slammed"\n',
        "My sounds\r\n\r\nFile Name; Label ;Text\r\na\\café.wav;Door;a door, slammed\r\n;;\r\n".encode(
            "utf-8-sig"
        ),
        "prompt\tfile_name\tlabel\na door,  slammed\ta/cafe\u0301.wav\tdoor".encode("utf-16"),
    ],
)
def test_metadata_reads_the_same_however_saved(tmp_path, content):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/café.wav").touch()
    (tmp_path / "metadata.csv").write_bytes(content)
    assert list_entries(tmp_path) == [Entry(tmp_path / "a/café.wav", "door", "a door, slammed")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,label\na.wav,x", "file_name column"),
        ("file_name,label\n", "no recordings"),
        ("file_name,label\na.wav,x\nb.wav,y", "line 3: there is no file 'b.wav'"),
        ("file_name,caption\na.wav,a door, slammed", "line 2: more cells"),
        ('file_name,caption\na.wav,"a door\na.wav,rain\n', "line 2: .*never closed"),
        ("file_name,label,label\na.wav,x,y", "two label columns"),
    ],
)
def test_bad_metadata_names_the_cause(tmp_path, text, message):
    (tmp_path / "a.wav").touch()
    (tmp_path / "metadata.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        list_entries(tmp_path)


@given(st.integers(0, 2**32), st.integers(256, 60_000))
def test_a_clip_depends_on_its_seed_alone(sounds, seed, length):
    clips = source(sounds, "knock", speed=0.2, tilt=0.5, mix=0.5)
    first, second = (clips.draw(length, np.random.default_rng(seed))[0] for _ in range(2))
    assert first.shape == (length,) and np.array_equal(first, second)


def test_speed_moves_the_pitch_within_its_bounds(sounds):
    clips = source(sounds, "tone", speed=0.1)
    pitches = [pitch(clips.draw(22_050, np.random.default_rng(seed))[0], 22_050) for seed in range(30)]
    assert 440 / 1.11 < min(pitches) < 420 and 460 < max(pitches) < 440 * 1.11


def test_padding_gives_way_to_repeats(sounds):
    samples = source(sounds, "knock", max_pause=0.5).draw(10 * 22_050, np.random.default_rng(0))[0]
    assert min(db(second) for second in np.split(samples, 10)) > -45


def test_silent_recordings_are_reported(sounds):
    with pytest.warns(MaskAudioWarning, match="silence.wav"), pytest.raises(InputError, match="silent"):
        source(sounds, "silence")


def test_a_share_of_clips_have_a_second_sound_and_its_caption(tmp_path):
    hertz = {"low": 300, "high": 2000}
    for label, hz in hertz.items():
        soundfile.write(tmp_path / f"{label}.wav", tone(1, 8000, hz), 8000)
    clips = ClipSource(list_entries(tmp_path), 8000, Augmentation(gain_db=0), {})
    drawn = [maybe_paired(clips, position, (0,), 2000, 0.6) for position in range(300)]
    for samples, label, _, second in drawn:
        heard = {name for name, hz in hertz.items() if band_db(samples, 8000, hz - 60, hz + 60) > -25}
        assert heard == {label, second} - {""} and label != second
    # Half of the second draws have the first's label, and are dropped.
    assert np.mean([bool(second) for *_, second in drawn]) == pytest.approx(0.3, abs=0.08)
