import io
import json
import zipfile
from collections import Counter

import datasets
import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given
from hypothesis import strategies as st
from safetensors.torch import save_file
from signals import db, noise, pitch, tone

from maskaudio import InputError, MaskAudioWarning
from maskaudio.data import segments, token_cache
from maskaudio.data.clips import Augmentation, ClipSource, ReplayDataset
from maskaudio.data.folder import Entry, list_entries
from maskaudio.data.hf_datasets import dataset_entries
from maskaudio.data.sampler import shuffled
from maskaudio.training.datasets import hold_out


def clips(entries, **settings):
    return ClipSource(entries, 8000, Augmentation(), {}, **settings)


def encoded(hz):
    soundfile.write(file := io.BytesIO(), tone(1, 8000, hz), 8000, format="FLAC")
    return file.getvalue()


def test_sidecars_and_nested_metadata_give_captions(tmp_path):
    (tmp_path / "more").mkdir()
    for name in ("a.wav", "b.wav", "more/c.wav"):
        (tmp_path / name).touch()
    (tmp_path / "a.txt").write_text("a door\r\nslams ", "utf-16")
    (tmp_path / "b.wav.TXT").write_text("rain")
    (tmp_path / "more/Metadata.jsonl").write_text(
        '\n{"File Name": "c.wav", "text": "a bell", "label": 3}\n', "utf-8-sig"
    )
    entries = list_entries(tmp_path, skipped := [])
    assert [(e.label, e.caption) for e in entries] == [("a", "a door slams"), ("b", "rain"), ("3", "a bell")]
    assert skipped == []


def test_a_code_page_reads_like_utf8_and_says_so(tmp_path):
    (tmp_path / "café.wav").touch()
    (tmp_path / "metadata.csv").write_text("sep=;\nFILE_NAME;Caption\n\ncafé.wav;“5 €” till\n", "cp1252")
    with pytest.warns(MaskAudioWarning, match="cp1252; check line 4"):
        assert [(e.path.name, e.caption) for e in list_entries(tmp_path)] == [("café.wav", "“5 €” till")]


@pytest.mark.parametrize(("line", "message"), [("{", "line 1: not valid JSON"), ("[1]", "with a file_name")])
def test_bad_json_lines_name_the_cause(tmp_path, line, message):
    (tmp_path / "metadata.jsonl").write_text(line)
    with pytest.raises(InputError, match=message):
        list_entries(tmp_path)


def test_unusable_files_are_skipped_and_listed(tmp_path):
    soundfile.write(tmp_path / "good.wav", tone(1, 8000), 8000)
    soundfile.write(tmp_path / "nan.wav", np.full(99, np.nan), 8000, "FLOAT")
    for name, content in {
        "._good.wav": b"x",
        "broken.flac": b"fLaC",
        "empty.wav": b"",
        "cover.jpg": b"x",
    }.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "loop").symlink_to(tmp_path)
    with pytest.warns(MaskAudioWarning, match="skipped 5") as caught:
        source = clips(list_entries(tmp_path, skipped := []), skipped=skipped)
    assert [segment.entry.label for segment in source.segments] == ["good"]
    assert all(name in str(caught[0].message) for name in ("._good", "broken", "empty", "cover", "nan.wav"))


def test_a_click_and_an_hour_are_both_used_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(segments, "_CACHE_BYTES", 2e6)
    soundfile.write(tmp_path / "click.wav", tone(0.2, 8000, 3000), 8000)
    with soundfile.SoundFile(tmp_path / "hour.wav", "w", 4000, 1, "PCM_U8") as file:
        for hz in (300, 900):
            file.write(np.tile(tone(1, 4000, hz), 1800))
    source = clips(list_entries(tmp_path), balanced=True)
    drawn = [source.clip_at(position, (0,), 16_000)[0] for position in range(20)]
    heard = Counter(round(pitch(samples, 8000), -2) for samples in drawn)
    assert heard[3000] == 10 and heard[300] + heard[900] == 10 and min(heard.values()) > 1
    assert source._store._cached_bytes <= 2e6
    click = next(samples for samples in drawn if pitch(samples, 8000) > 2000)
    assert min(db(part) for part in np.split(click, 40)) < -100  # a hit is repeated with pauses, not looped


def test_a_survey_spares_a_resume_the_decoding(tmp_path, data, monkeypatch):
    first = clips(list_entries(data), manifest=tmp_path / "survey")
    monkeypatch.delattr(Entry, "open")
    second = clips(list_entries(data), manifest=tmp_path / "survey")
    assert (second.segments, second.checksum, second.seconds) == (first.segments, first.checksum, 6)


@given(st.integers(1, 50), st.integers(0, 9), st.integers(0, 99))
def test_an_epoch_has_everything_once(count, epoch, seed):
    assert sorted(shuffled(epoch * count + i, count, (seed,)) for i in range(count)) == list(range(count))


def test_rehearsal_takes_its_share(data):
    old, new = (clips([entry]) for entry in list_entries(data))
    labels = [ReplayDataset(new, old, 0.25).clip_at(position, (0,), 99)[1] for position in range(40)]
    assert Counter(labels) == {"rumble": 10, "whistle": 30}


def test_validation_leaves_every_label_in_training(tmp_path):
    entries = [Entry(tmp_path / f"{i}.wav", "rare" if i == 0 else "common") for i in range(10)]
    kept, held = hold_out(entries, 0.5)
    assert len(held) == 5 and entries[0] in kept and not set(kept) & set(held)


@pytest.mark.parametrize("streaming", [False, True])
def test_datasets_rows_are_decoded_without_torchcodec(tmp_path, streaming):
    (tmp_path / "b.flac").write_bytes(encoded(900))
    values = [{"bytes": encoded(300), "path": None}, {"bytes": None, "path": str(tmp_path / "b.flac")}]
    columns = {
        "sound": [*values, {"bytes": b"junk", "path": None}],
        "label": [1, 0, 0],
        "Text": ["a hum", None, ""],
    }
    rows = datasets.Dataset.from_dict(columns).cast_column("sound", datasets.Audio(16_000))
    rows = rows.cast_column("label", datasets.ClassLabel(names=["High_Tone", "low"]))
    entries = dataset_entries(rows.to_iterable_dataset() if streaming else rows, tmp_path / "store", [])
    with pytest.warns(MaskAudioWarning, match="row.2"):
        source = clips(entries)
    drawn = [source.draw(8000, np.random.default_rng(0), segment) for segment in source.segments]
    assert [(round(pitch(x, 8000), -1), *texts) for x, *texts in drawn] == [
        (300, "low", "a hum"),
        (900, "high tone", "high tone"),
    ]


def test_a_stream_is_read_once_and_may_hold_arrays_or_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("x.flac", encoded(700))

    def rows(count_in):
        with open(count_in, "a") as file:  # noqa: PTH123
            file.write("x")
        yield {"audio": {"array": noise(1, 8000), "sampling_rate": 8000}}
        yield {"audio": {"path": f"zip://x.flac::{count_in.removesuffix('reads')}a.zip"}}

    stream = datasets.IterableDataset.from_generator(rows, gen_kwargs={"count_in": str(tmp_path / "reads")})
    first, second = (dataset_entries(stream, tmp_path / "store", []) for _ in range(2))
    assert first == second and (tmp_path / "reads").read_text() == "x" and clips(first).known_sounds() == {}
    assert np.array_equal(first[0].open().read(0, 8000)[0], noise(1, 8000))
    assert pitch(first[1].open().read(0, 8000)[0], 8000) == 700


def test_unusable_datasets_name_the_cause(tmp_path):
    rows = datasets.Dataset.from_dict({"text": ["a"]})
    for dataset, message in (
        (rows, "no audio column"),
        ({"train": rows}, "splits: train"),
        ([1], "not list"),
    ):
        with pytest.raises(InputError, match=message):
            dataset_entries(dataset, tmp_path, [])


def test_the_token_cache_holds_one_shard_and_serves_whole_epochs(tmp_path, monkeypatch):
    monkeypatch.setattr(token_cache, "SHARD_ITEMS", 10)
    cache, encoded_items = token_cache.TokenCache(tmp_path, 40), []

    def encode(items):
        encoded_items.extend(items)
        return {"codes": torch.tensor(items)}

    for rank in (0, 1, 1):
        cache.fill(encode, 4, rank, 2)
    assert sorted(encoded_items) == list(range(40)) and len(list(tmp_path.iterdir())) == 4
    first, second = (cache.items(list(range(start, start + 40)), (0,))["codes"].tolist() for start in (0, 40))
    assert sorted(first) == sorted(second) == list(range(40)) and first != second
    assert len(cache._current[1]["codes"]) == 10
    for shard in tmp_path.iterdir():
        save_file({"codes": torch.zeros(10)}, shard, {"maskaudio": json.dumps({"format_version": 2})})
    with pytest.raises(InputError, match="upgrade maskaudio"):
        token_cache.TokenCache(tmp_path, 40).items([0], (0,))
