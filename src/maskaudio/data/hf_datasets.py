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
from maskaudio.data.metadata import TextColumns, as_text, column_key
from maskaudio.errors import InputError, import_extra
from maskaudio.utils.files import atomic_file, read_text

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
    """Load a split. `name` is a Hub id or a folder, and may end in `:configuration`."""
    path, _, configuration = (name, "", "") if Path(name).exists() else name.partition(":")
    try:
        load = import_extra("datasets", "train").load_dataset
        return load(path, configuration or None, split=split, streaming=streaming)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot load the dataset {name!r}: {str(error).splitlines()[0]}") from error


def dataset_entries(dataset: Any, store: Path, skipped: list[str]) -> list[Entry]:
    """A dataset's rows. A stream is read once, into `store`, since an exact resume needs random access."""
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
    audio = dataset.select_columns(column)
    others = dataset.remove_columns(column)
    texts = _texts([_cells(row, features) for row in others] if others.column_names else [{}] * len(audio))
    return [RowEntry(Path(f"row {index}"), *pair, audio, index) for index, pair in enumerate(texts)]


def _texts(rows: list[dict[str, str]]) -> list[tuple[str, str]]:
    """Each row's label and caption."""
    if not any(rows):
        return [("", "")] * len(rows)
    columns = TextColumns.choose(rows, "the dataset")
    return [columns.texts(row) for row in rows]


def _cells(row: Mapping[str, object], features: Mapping[str, object]) -> dict[str, str]:
    """A row's cells as text. Class numbers become their names."""
    cells = {}
    for name, value in row.items():
        feature = features.get(name)
        if names := getattr(getattr(feature, "feature", feature), "names", None):
            value = [names[i] for i in (value if isinstance(value, list) else [value]) if i not in (None, -1)]
        if isinstance(value, str | int | list):
            cells[column_key(name)] = as_text(value)
    return cells


def _store_audio(value: object, path: Path) -> None:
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


def _store_rows(stream: Any, column: str, store: Path) -> list[tuple[str, str, str, str | None]]:
    """Copy a stream's audio. Returns each row's file, label, caption and fault."""
    names = []
    cells = []
    problems: list[str | None] = []
    for index, row in enumerate(tqdm(stream, "reading the stream", unit="row", leave=False)):
        if column not in row:
            raise InputError(f"the dataset has no audio column; it has {', '.join(row)}")
        names.append(f"{index // _FILES_PER_FOLDER}/row-{index}")
        (store / names[-1]).parent.mkdir(exist_ok=True)
        try:
            _store_audio(row.pop(column), store / names[-1])
            problems.append(None)
        except InputError as error:
            problems.append(f"row {index}: {error}")
        cells.append(_cells(row, stream.features or {}))
    return [
        (name, *texts, problem) for name, texts, problem in zip(names, _texts(cells), problems, strict=True)
    ]


def _stored(stream: Any, column: str, store: Path, skipped: list[str]) -> list[Entry]:
    listing = store / "rows.jsonl"  # written last, so it marks a whole copy
    if not listing.exists():
        with atomic_file(listing) as scratch, scratch.open("w") as lines:
            lines.writelines(json.dumps(row) + "\n" for row in _store_rows(stream, column, store))
    rows = [json.loads(line) for line in read_text(listing).splitlines()]
    skipped += [problem for *_, problem in rows if problem]
    return [Entry(store / name, label, caption) for name, label, caption, problem in rows if not problem]
