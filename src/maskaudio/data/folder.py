"""A folder of recordings, and what each one is called."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from maskaudio.audio.reading import find_audio_files
from maskaudio.errors import InputError
from maskaudio.prompts import tidy
from maskaudio.storage import read_text

_CAPTION_COLUMNS = ("caption", "text", "prompt")


@dataclass(frozen=True)
class Entry:
    path: Path
    label: str  # shared by recordings of one kind
    caption: str = ""


def label_key(label: str) -> str:
    """`Dog_Bark` and `dog bark` are one label."""
    return tidy(label.replace("_", " ")).lower()


def list_entries(folder: Path) -> list[Entry]:
    """Follow `metadata.csv` if there is one. Otherwise the subfolder, or the file's name, is the label."""
    if not folder.is_dir():
        raise InputError(f"the data folder {folder} does not exist")
    if (folder / "metadata.csv").exists():
        return read_metadata(folder / "metadata.csv")
    return [Entry(path, _label_from_path(path, folder)) for path in find_audio_files(folder)]


def _label_from_path(path: Path, folder: Path) -> str:
    name = re.sub(r"[\W_]*\d+$", "", path.stem) if path.parent == folder else path.parent.name
    return label_key(name or path.stem)


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """The numbered rows under the header, which is the first line with a `file_name` column."""
    lines = read_text(path).split("\n")
    for start, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            header = [label_key(cell).replace(" ", "_") for cell in cells]
            if "file_name" in header:
                return _rows_under(header, "\n".join(lines[start + 1 :]), delimiter, start + 1, path)
    raise InputError(f"{path} needs a header row with a file_name column")


def _rows_under(
    header: list[str], text: str, delimiter: str, offset: int, path: Path
) -> list[tuple[int, dict[str, str]]]:
    if repeated := [name for name in ("file_name", "label", *_CAPTION_COLUMNS) if header.count(name) > 1]:
        raise InputError(f"{path} has two {repeated[0]} columns")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], offset + 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells[len(header) :]):
                raise InputError(
                    f"{path}, line {line}: more cells than columns; quote text with a {delimiter!r}"
                )
            if any(cell.strip() for cell in cells):
                rows.append((line, dict(zip(header, cells, strict=False))))
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}") from error
    if text.count('"') % 2 and any("\n" in cell for _, row in rows[-1:] for cell in row.values()):
        raise InputError(f"{path}, line {rows[-1][0]}: a quotation mark is never closed")
    return rows


def read_metadata(path: Path) -> list[Entry]:
    entries = []
    for line, row in _rows(path):
        name = row.get("file_name", "").strip().replace("\\", "/")
        spellings = [path.parent / unicodedata.normalize(form, name) for form in ("NFC", "NFD")]
        file = next((file for file in spellings if file.is_file()), None)
        if file is None:
            raise InputError(f"{path}, line {line}: there is no file {name!r}")
        caption = next((tidy(row[column]) for column in _CAPTION_COLUMNS if tidy(row.get(column, ""))), "")
        label = label_key(row.get("label", "") or caption) or _label_from_path(file, path.parent)
        entries.append(Entry(file, label, caption))
    if not entries:
        raise InputError(f"{path} lists no recordings")
    return entries
