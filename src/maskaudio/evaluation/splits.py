"""Labelled folders, with their clips' tags and their splits."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from maskaudio.data.folder import Entry, list_entries, report_skipped
from maskaudio.data.metadata import read_table
from maskaudio.errors import InputError

_MTAT_TABLE = "annotations_final.csv"
_MTAT_TAGS = 50
_MTAT_SPLITS = dict.fromkeys("0123456789ab", "train") | {"c": "validation"} | dict.fromkeys("def", "test")
_SPLIT_FOLDERS = {
    "train": "train",
    "validation": "validation",
    "valid": "validation",
    "val": "validation",
    "test": "test",
}


@dataclass(frozen=True)
class Tagged(Entry):
    tags: tuple[str, ...] = ()


def _tagged(folder: Path) -> list[Tagged]:
    """List a labelled folder's clips. A label with commas or semicolons is several tags."""
    clips = []
    for entry in list_entries(folder):
        tags = [tag.strip() for tag in entry.label.replace(";", ",").split(",")]
        clips.append(Tagged(entry.path, entry.label, tags=tuple(filter(None, tags))))
    return clips


def _magnatagatune(folder: Path) -> dict[str, list[Tagged]]:
    """Split MagnaTagATune as is usual: the 50 commonest tags, and folders 0 to b, c, and d to f."""
    rows = [row for _, row in read_table(folder / _MTAT_TABLE, "mp3_path")]
    marks = [[tag for tag, mark in row.items() if mark.strip() == "1" and tag != "clip_id"] for row in rows]
    common = dict(Counter(tag for tags in marks for tag in tags).most_common(_MTAT_TAGS))
    splits: dict[str, list[Tagged]] = {"train": [], "validation": [], "test": []}
    skipped = []
    for row, tags in zip(rows, marks, strict=True):
        name = row.get("mp3_path", "").strip().replace("\\", "/")
        path = next((root / name for root in (folder, folder / "mp3") if (root / name).is_file()), None)
        if path is None or name[0] not in _MTAT_SPLITS:
            skipped.append(f"there is no file {name!r} in folders 0 to f")
        else:
            clip = Tagged(path, "", tags=tuple(tag for tag in tags if tag in common))
            splits[_MTAT_SPLITS[name[0]]].append(clip)
    report_skipped(skipped)
    return {name: clips for name, clips in splits.items() if clips}


def read_splits(folder: Path, test: Path | None) -> dict[str, list[Tagged]]:
    """List a folder's clips by split: always "train", and "validation" and "test" where it has them."""
    if not folder.is_dir():
        raise InputError(f"the data folder {folder} does not exist")
    if (folder / _MTAT_TABLE).is_file():
        splits = _magnatagatune(folder)
    elif (folder / "train").is_dir() and (folder / "test").is_dir():
        splits = {
            split: _tagged(folder / name)
            for name, split in _SPLIT_FOLDERS.items()
            if (folder / name).is_dir()
        }
    else:
        splits = {"train": _tagged(folder)}
    if "train" not in splits:
        raise InputError(f"{folder} has no training clips")
    if test is not None:
        splits["test"] = _tagged(test)
    return splits
