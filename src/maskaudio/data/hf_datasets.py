"""The rows of a `datasets` dataset as entries. We decode the audio, so torchcodec is not needed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import soundfile
from tqdm.auto import tqdm

from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording
from maskaudio.data.folder import Entry
from maskaudio.data.metadata import as_text, caption_of, column_key
from maskaudio.errors import InputError, import_extra
from maskaudio.utils.files import atomic_file, read_text
from maskaudio.utils.prompts import label_key

_FILES_PER_FOLDER = 1000


@dataclass(frozen=True)
class RowEntry(Entry):
    audio: Any = field(default=None, compare=False)  # a dataset of the audio column alone
    index: int = 0

    def open(self) -> Recording:
        (value,) = self.audio[self.index].values()
        try:
            return open_audio(value)[0]
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error

    def stamp(self) -> str:
        return f"{self.audio._fingerprint} {self.index}"


def load_dataset(name: str, split: str, streaming: bool) -> Any:
    """`name` is a Hub id or a folder, and may end in `:configuration`."""
    path, _, configuration = (name, "", "") if Path(name).exists() else name.partition(":")
    try:
        load = import_extra("datasets", "train").load_dataset
        return load(path, configuration or None, split=split, streaming=streaming)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot load the dataset {name!r}: {str(error).splitlines()[0]}") from error


def dataset_entries(dataset: Any, store: Path, skipped: list[str]) -> list[Entry]:
    """A streaming dataset is read once, into `store`, since an exact resume needs random access."""
    datasets = import_extra("datasets", "train")
    if isinstance(dataset, Mapping):
        raise InputError(f"choose one of the dataset's splits: {', '.join(dataset)}")
    if not isinstance(dataset, datasets.Dataset | datasets.IterableDataset):
        raise InputError(f"data must be a folder or a datasets dataset, not {type(dataset).__name__}")
    features = dataset.features or {}
    typed = [name for name, feature in features.items() if isinstance(feature, datasets.Audio)]
    column = typed[0] if typed else "audio"
    if features and column not in features:
        raise InputError(f"the dataset has no audio column; it has {', '.join(features)}")
    for name in typed:
        dataset = dataset.cast_column(name, datasets.Audio(decode=False))
    dataset = dataset.with_format(None)
    if isinstance(dataset, datasets.IterableDataset):
        return _stored(dataset, column, store, skipped)
    audio, others = dataset.select_columns(column), dataset.remove_columns(column)
    texts = [_texts(row, features) for row in others] if others.column_names else [("", "")] * len(audio)
    return [RowEntry(Path(f"row {index}"), *pair, audio, index) for index, pair in enumerate(texts)]


def _texts(row: dict[str, Any], features: dict[str, Any]) -> tuple[str, str]:
    """A row's label and caption. Class numbers become their names."""
    cells = {}
    for name, value in row.items():
        feature = features.get(name)
        if names := getattr(getattr(feature, "feature", feature), "names", None):
            value = [names[i] for i in (value if isinstance(value, list) else [value]) if i not in (None, -1)]
        if isinstance(value, str | int | list):
            cells[column_key(name)] = as_text(value)
    caption = caption_of(cells)
    label = cells.get("label") or cells.get("labels") or cells.get("category") or caption
    return label_key(label), caption


def _store_audio(value: Any, path: Path) -> None:
    """Keep the audio as it is encoded. Files are recognised by their content, so they need no suffix."""
    source = value.get("path") if isinstance(value, Mapping) and value.get("array") is None else value
    if isinstance(value, Mapping) and value.get("bytes") is not None:
        path.write_bytes(value["bytes"])
    elif isinstance(source, str):
        try:
            with import_extra("datasets.utils.file_utils", "train").xopen(source, "rb") as file:
                content = file.read()
        except FileNotFoundError as error:
            raise InputError(f"there is no file {source!r}") from error
        path.write_bytes(content)
    else:
        recording = open_audio(value)[0]
        soundfile.write(path, recording.read(0, recording.length).T, recording.rate, "FLOAT", format="WAV")


def _stored(stream: Any, column: str, store: Path, skipped: list[str]) -> list[Entry]:
    listing = store / "rows.jsonl"  # written last, so it marks a whole copy
    if not listing.exists():
        with atomic_file(listing) as scratch, scratch.open("w") as lines:
            for index, row in enumerate(tqdm(stream, "reading the stream", unit="row", leave=False)):
                if column not in row:
                    raise InputError(f"the dataset has no audio column; it has {', '.join(row)}")
                name, problem = f"{index // _FILES_PER_FOLDER}/row-{index}", None
                (store / name).parent.mkdir(exist_ok=True)
                try:
                    _store_audio(row.pop(column), store / name)
                except InputError as error:
                    problem = f"row {index}: {error}"
                print(json.dumps([name, *_texts(row, stream.features or {}), problem]), file=lines)
    rows = [json.loads(line) for line in read_text(listing).splitlines()]
    skipped += [problem for *_, problem in rows if problem]
    return [Entry(store / name, label, caption) for name, label, caption, problem in rows if not problem]
