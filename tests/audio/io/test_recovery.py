"""Files that are joined, unfinished, damaged or unusual lose nothing in silence."""

import os
import random
import struct
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile
from media import chunk, copy, decoded, ffmpeg, ffprobe, needs_ffmpeg, samples_of, wav_bytes
from signals import noise, pitch, tone

from maskaudio import InputError, MaskAudioWarning

pytestmark = pytest.mark.usefixtures("in_tmp_path")
RATE = 24_000
SURROUND_HZ = [250, 450, 650, 70, 1050, 1250, 1450, 1650]


def encoded(name, samples, rate=RATE, **options):
    if name.endswith("opus"):
        options |= {"format": "OGG", "subtype": "OPUS"}
    soundfile.write(name, samples, rate, **options)
    return Path(name).read_bytes()


def surround(channels):
    return np.stack([0.3 * tone(0.5, 48_000, hz) for hz in SURROUND_HZ[:channels]])


def pitches(samples):
    return [round(pitch(channel, 48_000), -1) for channel in samples]


@pytest.mark.parametrize("suffix", ["mp3", "ogg", "opus", "flac", "wav", "aiff"])
def test_joined_files_are_read_whole_even_in_place(suffix):
    parts = [encoded(f"a.{suffix}", tone(0.5, RATE, hz)) for hz in (300, 600, 900)]
    Path(f"a.{suffix}").write_bytes(b"".join(parts))
    assert "3 files joined" in copy(f"a.{suffix}", f"a.{suffix}")
    samples, _ = soundfile.read(f"a.{suffix}")
    assert len(samples) == 1.5 * RATE
    assert [pitch(part, RATE) for part in np.split(samples, 3)] == [300, 600, 900]


@pytest.mark.parametrize("suffix", ["au", "caf"])
def test_formats_that_are_only_read_are_joined_and_recovered_too(suffix):
    part = encoded(f"a.{suffix}", tone(0.5, RATE))
    Path(f"a.{suffix}").write_bytes(part + part[:-2000])
    said = copy(f"a.{suffix}", "b.wav")
    assert "2 files joined" in said and "truncated" in said
    expected = np.tile(tone(0.5, RATE), 2)[:-1000]
    np.testing.assert_allclose(soundfile.read("b.wav")[0], expected, atol=1e-4)


@needs_ffmpeg
def test_a_second_movie_is_named():
    encoded("a.wav", tone(0.5, RATE))
    ffmpeg("-i", "a.wav", "a.m4a")
    assert "joined" not in copy("a.m4a", "b.wav")
    Path("a.m4a").write_bytes(2 * Path("a.m4a").read_bytes())
    assert "only the first was read" in copy("a.m4a", "b.wav")


@pytest.mark.parametrize("suffix", ["mp3", "ogg"])
def test_joined_files_of_different_rates_are_refused(suffix):
    Path(f"j.{suffix}").write_bytes(b"".join(encoded(f"a.{suffix}", tone(1, r), r) for r in (16_000, 44_100)))
    with pytest.raises(InputError, match=r"joined.*16000 Hz.*44100 Hz"):
        samples_of(f"j.{suffix}")


@needs_ffmpeg
@pytest.mark.parametrize(("rate", "channels"), [(44_100, 2), (16_000, 1)])
def test_an_mp3_with_no_xing_header_is_in_step_with_ffmpeg(rate, channels):
    soundfile.write("a.wav", noise(1, rate), rate)
    ffmpeg("-i", "a.wav", "-ac", channels, "-write_xing", 0, "-q:a", 3, "a.mp3")
    np.testing.assert_allclose(samples_of("a.mp3"), decoded("a.mp3", channels), atol=1e-4)
    first = encoded("b.mp3", np.zeros((rate, channels)), rate)
    Path("j.mp3").write_bytes(first + Path("a.mp3").read_bytes())
    with pytest.warns(MaskAudioWarning, match="2 files"):
        assert samples_of("j.mp3").shape[1] == rate + samples_of("a.mp3").shape[1]


@pytest.mark.parametrize("stated", [0, 1000, 30_001, 10**6])
@pytest.mark.parametrize("suffix", ["wav", "rf64", "w64", "aiff", "caf", "flac"])
def test_a_wrong_size_costs_no_samples(suffix, stated):
    data = bytearray(encoded(f"a.{suffix}", noise(1, RATE), subtype="PCM_16"))
    whole = samples_of(f"a.{suffix}")
    at = data.find(b"SSND" if suffix == "aiff" else b"data")
    fields = {
        "wav": [("<I", 4, at + stated), ("<I", at + 4, stated)],
        "rf64": [("<Q", 20, at + stated), ("<Q", 28, stated)],
        "w64": [("<Q", 16, at + 24 + stated), ("<Q", at + 16, 24 + stated)],
        "aiff": [(">I", 4, at + 8 + stated), (">I", at + 4, 8 + stated), (">I", 22, stated // 2)],
        "caf": [(">Q", at + 4, 4 + stated)],
        "flac": [(">I", 22, stated // 2)],
    }
    for layout, offset, value in fields[suffix]:
        struct.pack_into(layout, data, offset, value)
    Path(f"b.{suffix}").write_bytes(data)
    said = copy(f"b.{suffix}", "out.wav")
    assert np.array_equal(samples_of("out.wav"), whole)
    is_legal = (suffix, stated) == ("flac", 0)  # which means unknown
    assert is_legal or ("truncated" if stated == 10**6 else "never closed") in said


def test_chunks_after_an_unclosed_recording_are_not_taken_for_audio():
    data = bytearray(
        wav_bytes(noise(1, RATE)[None], RATE, after=chunk(b"LIST", b"INFO" + chunk(b"INAM", b"a\0")))
    )
    data[40:44] = bytes(4)
    Path("a.wav").write_bytes(data)
    assert "never closed" in copy("a.wav", "b.wav")
    assert (soundfile.info("b.wav").frames, soundfile.SoundFile("b.wav").title) == (RATE, "a")


@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac", "ogg", "opus", "mp3"])
def test_a_truncated_file_gives_what_it_has(suffix, capfd):
    data = encoded(f"a.{suffix}", noise(6, RATE))
    Path(f"cut.{suffix}").write_bytes(data[: len(data) * 2 // 3])
    with pytest.warns(MaskAudioWarning, match=f"cut.{suffix} is truncated"):
        samples = samples_of(f"cut.{suffix}")
    assert 2.9 < samples.shape[1] / RATE < 4.1 and not capfd.readouterr().err
    np.testing.assert_allclose(samples, samples_of(f"a.{suffix}")[:, : samples.shape[1]], atol=1e-6)


@pytest.mark.parametrize("suffix", ["flac", "ogg", "mp3"])
def test_a_file_with_a_hole_is_never_replaced(suffix):
    data = bytearray(encoded(f"a.{suffix}", noise(6, RATE)))
    data[len(data) // 3 : len(data) // 3 + 900] = b"\x55" * 900
    Path(f"a.{suffix}").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        copy(f"a.{suffix}", f"a.{suffix}")
    assert Path(f"a.{suffix}").read_bytes() == data


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["ogg", "mka"])
def test_a_second_track_is_named_and_not_destroyed(suffix):
    soundfile.write("a.wav", tone(1, RATE), RATE)
    ffmpeg("-i", "a.wav", "-map", 0, "-map", 0, "-c:a", "libvorbis", f"two.{suffix}")
    assert "tracks, and only" in copy(f"two.{suffix}", "b.wav")
    Path(f"two.{suffix}").rename("two.oga")
    with pytest.raises(InputError, match="not replaced"):
        copy("two.oga", "two.oga")


@needs_ffmpeg
@pytest.mark.parametrize(("channels", "mask"), [(3, 0x7), (5, 0x37), (6, 0x3F), (7, 0x70F), (8, 0x63F)])
@pytest.mark.parametrize("suffix", ["ogg", "opus"])
def test_surround_keeps_its_speakers_through_ogg(suffix, channels, mask):
    Path("a.wav").write_bytes(wav_bytes(surround(channels), 48_000, mask=mask))
    assert copy("a.wav", f"b.{suffix}") == ""
    assert pitches(decoded(f"b.{suffix}", channels)) == SURROUND_HZ[:channels]
    copy(f"b.{suffix}", "c.wav")
    assert pitches(soundfile.read("c.wav")[0].T) == SURROUND_HZ[:channels]
    assert struct.unpack_from("<I", Path("c.wav").read_bytes(), 40) == (mask,)


@needs_ffmpeg
@pytest.mark.parametrize(("channels", "mask", "layout"), [(6, 0x60F, "5.1(side)"), (4, 0x107, "4.0")])
@pytest.mark.parametrize("suffix", ["flac", "aiff", "w64", "rf64"])
def test_a_speaker_mask_survives_other_containers(suffix, channels, mask, layout):
    Path("a.wav").write_bytes(wav_bytes(surround(channels), 48_000, mask=mask))
    assert copy("a.wav", f"b.{suffix}") + copy(f"b.{suffix}", "c.wav") == ""
    assert ffprobe(f"b.{suffix}")["channel_layout"] == layout
    assert Path("c.wav").read_bytes() == Path("a.wav").read_bytes()


@pytest.mark.parametrize("mask", [0, None])
def test_ambisonics_and_separate_tracks_do_not_become_quad(mask):
    Path("a.wav").write_bytes(wav_bytes(surround(4), 48_000, mask=mask))
    assert copy("a.wav", "b.wav") + copy("a.wav", "b.flac") == ""
    assert Path("b.wav").read_bytes() == Path("a.wav").read_bytes()
    assert b"CHANNEL_MASK=0x0000" in Path("b.flac").read_bytes()
    assert "channel layout" in copy("a.wav", "b.ogg")


def test_film_order_in_an_aiff_becomes_wav_order():
    data = encoded("a.aiff", surround(6)[[0, 2, 1, 4, 5, 3]].T, 48_000)
    body = data[8:] + b"CHAN" + struct.pack(">IHHII", 12, 123, 6, 0, 0)  # L C R Ls Rs LFE
    Path("a.aiff").write_bytes(b"FORM" + struct.pack(">I", len(body)) + body)
    assert pitches(samples_of("a.aiff")) == SURROUND_HZ[:6]


def test_lost_headroom_and_lost_bits_are_named():
    soundfile.write("hot.wav", 4 * tone(0.1, RATE), RATE, "FLOAT")
    assert "clipped: the audio peaks at +6.0" in copy("hot.wav", "a.flac")
    assert copy("hot.wav", "a.wav") == ""
    soundfile.write("deep.wav", tone(0.1, RATE), RATE, "PCM_32")
    assert "24 of the audio's 32 bits" in copy("deep.wav", "a.flac")


@needs_ffmpeg
@pytest.mark.parametrize(("suffix", "kilobits"), [("mp3", 320), ("mp3", 96), ("ogg", 256), ("opus", 192)])
def test_lossy_output_keeps_the_inputs_bit_rate(suffix, kilobits):
    soundfile.write("a.wav", np.stack([noise(2, 48_000, seed=seed) for seed in (1, 2)], 1), 48_000)
    ffmpeg("-i", "a.wav", "-b:a", f"{kilobits}k", f"a.{suffix}")
    copy(f"a.{suffix}", f"b.{suffix}")
    assert Path(f"b.{suffix}").stat().st_size == pytest.approx(Path(f"a.{suffix}").stat().st_size, rel=0.25)
    assert samples_of(f"b.{suffix}").shape == (2, 96_000)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "codec", "subtype"),
    [
        ("a.m4a", "alac", "PCM_16"),
        ("a.wv", "wavpack", "PCM_16"),
        ("a.mov", "pcm_s24le", "PCM_24"),
        ("a.caf", "alac", "PCM_24"),
    ],
)
def test_lossless_input_keeps_its_bit_depth(name, codec, subtype):
    soundfile.write("a.wav", noise(0.3, RATE), RATE, subtype)
    ffmpeg("-i", "a.wav", "-c:a", codec, name)
    copy(name, "b.wav")
    assert soundfile.info("b.wav").subtype == subtype
    assert np.array_equal(soundfile.read("b.wav")[0], soundfile.read("a.wav")[0])


def test_32_bit_flac_is_named_when_nothing_can_decode_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    data = bytearray(encoded("a.flac", tone(0.1, RATE)))
    data[20] |= 1
    data[21] |= 0xF0
    Path("a.flac").write_bytes(data)
    with pytest.raises(InputError, match="32-bit FLAC"):
        samples_of("a.flac")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_pipe_is_read():
    data = encoded("a.flac", noise(2, RATE))
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[data], daemon=True).start()
    assert np.array_equal(samples_of("pipe"), samples_of("a.flac"))


@pytest.mark.parametrize("suffix", ["wav", "w64", "aiff", "flac", "ogg", "opus", "mp3"])
def test_random_damage_gives_audio_or_an_error_that_names_the_file(suffix, monkeypatch):
    monkeypatch.setenv("PATH", "")
    info = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"title\0") + chunk(b"IENG", b"me\0"))
    loop = chunk(b"smpl", struct.pack("<15I", *[0] * 7, 1, 0, 0, 0, 5, 99, 0, 0))
    cue = chunk(b"cue ", struct.pack("<III4sIII", 1, 1, 9, b"data", 0, 0, 9))
    Path("a.wav").write_bytes(wav_bytes(noise(0.2, 8000)[None], 8000, info + loop + cue))
    copy("a.wav", f"whole.{suffix}")
    generator = random.Random(suffix)
    for _ in range(25):
        data = bytearray(Path(f"whole.{suffix}").read_bytes())
        for _ in range(3):
            data[generator.randrange(300)] = generator.randrange(256)
        Path("bad").write_bytes(data[: generator.choice([None, generator.randrange(len(data))])])
        target = f"out.{generator.choice([suffix, 'wav', 'aiff', 'flac'])}"
        try:
            copy("bad", target)
        except InputError as error:
            assert "bad" in str(error) or target in str(error)
        else:
            with warnings.catch_warnings(action="error"):
                assert samples_of(target).size
