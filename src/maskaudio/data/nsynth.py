"""Notes with their pitches: NSynth's layout, or a plain labelled folder."""

import re
from dataclasses import dataclass
from pathlib import Path

from maskaudio.data.folder import METADATA, Entry, list_entries, listed_file
from maskaudio.data.metadata import read_table
from maskaudio.errors import InputError
from maskaudio.utils.files import read_json
from maskaudio.utils.pitch import NOTE_NAME, parse_pitch
from maskaudio.utils.prompts import label_key

NSYNTH_PITCHES = range(24, 85)
_NSYNTH_NAME = r"([a-z_]+)_(acoustic|electronic|synthetic)_\d+-(\d{3})-(\d{3})"
# A pitch in a file's name stands apart from letters and digits.
_BEFORE = r"(?<![^\W_])(?<!#)"
_AFTER = r"(?![^\W_])"
_PIANO_KEYS = range(21, 109)


@dataclass(frozen=True)
class Note(Entry):
    """An audio file of one note. Its label is its instrument."""

    pitch: int = 60
    source: str = "acoustic"
    velocity: int = 100

    @property
    def timbre(self) -> str:
        """Shared by the notes of one particular instrument, which NSynth's names tell apart."""
        return self.path.stem[:-8] if re.fullmatch(_NSYNTH_NAME, self.path.stem) else self.label


def _note(
    path: Path, where: str, instrument: object, pitch: object, source: object, velocity: object
) -> Note:
    try:
        strength = re.fullmatch(r"(\d{1,3})([.,]0*)?", str(velocity or Note.velocity).strip())
        if not strength or not 1 <= int(strength[1]) <= 127:
            raise InputError(f"{velocity!r} is not a velocity from 1 to 127")
        if not label_key(str(instrument or "")):
            raise InputError("there is no instrument")
        kind = label_key(str(source or "")) or Note.source
        return Note(path, label_key(str(instrument)), "", parse_pitch(pitch), kind, int(strength[1]))
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def _nsynth(listing: Path, skipped: list[str]) -> list[Note]:
    notes = []
    for name, row in sorted(read_json(listing).items()):
        keys = ("instrument_family_str", "pitch", "instrument_source_str", "velocity")
        cells = [row.get(key) if isinstance(row, dict) else None for key in keys]
        note = _note(listing.parent / "audio" / f"{name}.wav", f"{listing}, {name}", *cells)
        if note.pitch in NSYNTH_PITCHES:
            notes.append(note)
        else:
            skipped.append(f"{note.path} is outside pitches 24 to 84")
    return notes


def _from_name(path: Path, folder: Path) -> Note | None:
    """Read a note from a name such as `flute/C4.wav`, `flute_F#3_soft.wav`, `flute 60.wav` or NSynth's."""
    if match := re.fullmatch(_NSYNTH_NAME, path.stem):
        return _note(path, str(path), match[1], match[3], match[2], match[4])
    pitches = list(re.finditer(_BEFORE + NOTE_NAME + _AFTER, path.stem))
    if not pitches:
        numbers = re.finditer(_BEFORE + r"\d{2,3}" + _AFTER, path.stem)
        pitches = [number for number in numbers if int(number[0]) in _PIANO_KEYS]
    if len(pitches) != 1:
        return None
    (pitch,) = pitches
    if path.parent == folder:
        instrument = path.stem[: pitch.start()].strip(" _-.") or folder.resolve().name
    else:
        instrument = path.parent.name
    return _note(path, str(path), instrument, pitch[0], None, None)


def _from_names(folder: Path, skipped: list[str], without: Path | None) -> list[Note]:
    notes = []
    for entry in list_entries(folder, skipped, without):
        if note := _from_name(entry.path, folder):
            notes.append(note)
        else:
            skipped.append(f"{entry.path} does not have exactly one pitch in its name")
    return notes


def _from_table(table: Path) -> list[Note]:
    notes = []
    for line, row in read_table(table):
        path = listed_file(table, line, row.get("file_name", ""))
        where = f"{table}, line {line}"
        named = _from_name(path, table.parent)
        instrument = row.get("instrument") or row.get("family") or row.get("label")
        instrument = instrument or (named.label if named else path.parent.resolve().name)
        pitch = row.get("pitch", "").strip() or (named.pitch if named else "")
        notes.append(_note(path, where, instrument, pitch, row.get("source"), row.get("velocity")))
    return notes


def list_notes(folder: Path, skipped: list[str], without: Path | None = None) -> list[Note]:
    """List a folder's notes, outside the folder `without`. The reason for each omission joins `skipped`."""
    if not folder.is_dir():
        raise InputError(f"the data folder {folder} does not exist")
    if (folder / "examples.json").is_file():
        notes = _nsynth(folder / "examples.json", skipped)
    elif tables := [path for path in sorted(folder.iterdir()) if path.name.lower() in METADATA]:
        notes = _from_table(tables[0])
    else:
        notes = _from_names(folder, skipped, without)
    if not notes:
        raise InputError(
            f"{folder} holds no notes; name files like flute/C4.wav, or list pitches in metadata.csv"
        )
    return notes
