"""Tables of metadata, as spreadsheets and scripts save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from maskaudio.errors import InputError, warn
from maskaudio.utils.files import parse_json, read_text
from maskaudio.utils.prompts import label_key, tidy

CAPTION_COLUMNS = ("caption", "text", "prompt", "description")
LABEL_COLUMNS = ("label",)
_OTHER_CAPTION_COLUMNS = ("captions", "caption_1", "descriptions", "prompts", "texts", "sentence")
_OTHER_LABEL_COLUMNS = (
    *("labels", "category", "categories", "class", "class_name", "classname", "classes"),
    *("tag", "tags", "keywords", "kind", "sound", "instrument", "genre"),
)
_SINGLE_COLUMNS = ("file_name", "name", "duration", "count", "loop", *LABEL_COLUMNS, *CAPTION_COLUMNS)
Rows = list[tuple[int, dict[str, str]]]  # each with its line number


class MissingHeaderError(InputError):
    """A table has no row that names the column that it needs."""


def column_key(name: str) -> str:
    """A column's canonical name, in which `File Name` and `filename` are one."""
    key = label_key(name).replace(" ", "_").replace("-", "_")
    return "file_name" if key == "filename" else key


def read_table(path: Path, key: str = "file_name") -> Rows:
    """The rows of a JSON Lines file, or of a CSV file under the first line that has a `key` column."""
    lines = read_text(path, code_page="cp1252").split("\n")
    if path.suffix.lower() == ".jsonl":
        numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
        return [(number, _json_row(line, key, path, number)) for number, line in numbered]
    for start, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            header = [column_key(cell) for cell in cells]
            if key in header:
                return _rows_under(header, "\n".join(lines[start + 1 :]), delimiter, start + 1, path)
    raise MissingHeaderError(f"{path} needs a header row with a {key} column")


def _json_row(line: str, key: str, path: Path, number: int) -> dict[str, str]:
    content = parse_json(line, path, number)
    if not isinstance(content, dict) or key not in map(column_key, content):
        raise InputError(f"{path}, line {number} must be a JSON object with a {key}")
    return {column_key(name): as_text(value) for name, value in content.items()}


def as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    return "" if value is None else str(value)


def _rows_under(header: list[str], text: str, delimiter: str, offset: int, path: Path) -> Rows:
    if repeated := [name for name in _SINGLE_COLUMNS if header.count(name) > 1]:
        raise InputError(f"{path} has two {repeated[0]} columns")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    line = offset + 1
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


def _first_text(row: dict[str, str], columns: Sequence[str]) -> str:
    return next(filter(None, (tidy(row.get(column, "")) for column in columns)), "")


def _without_brackets(text: str) -> str:
    """A list that a script printed into a cell, such as `['dog', 'bark']`, as plain words."""
    if re.fullmatch(r"\[\s*(['\"]).*\1\s*]", text):
        return ", ".join(match[2] for match in re.finditer(r"(['\"])(.*?)\1", text))
    return text


@dataclass(frozen=True)
class TextColumns:
    """The columns of a table that hold its labels and captions. In each, a row's first filled one counts."""

    labels: tuple[str, ...]
    captions: tuple[str, ...]

    @classmethod
    def choose(cls, rows: Sequence[dict[str, str]], where: object) -> Self:
        """The standard columns, or else the obvious ones, with a warning that says which, or that none is."""
        names = list(dict.fromkeys(name for row in rows for name in row if row[name].strip()))
        worded = [name for name in names if any(re.search(r"[^\W\d_]", row.get(name, "")) for row in rows)]
        labels = [name for name in LABEL_COLUMNS if name in names]
        captions = [name for name in CAPTION_COLUMNS if name in names]
        standard = {*labels, *captions}
        if not captions:
            captions = [name for name in _OTHER_CAPTION_COLUMNS if name in worded][:1]
        if not set(labels) & set(worded):  # class numbers say less than a column of their names
            labels = [name for name in _OTHER_LABEL_COLUMNS if name in worded][:1] or labels
        if not labels and not captions:
            labels = [name for name in _OTHER_LABEL_COLUMNS if name in names][:1]

        if not labels and not captions:
            warn(
                f"{where}: none of its columns ({', '.join(names)}) gives labels or captions; "
                "name one `label` or `caption`"
            )
        elif {*labels, *captions} - standard:
            roles = {"labels": labels, "captions": captions}
            uses = [f"{role} from its {' and '.join(used)} column" for role, used in roles.items() if used]
            warn(f"{where}: taking {' and '.join(uses)}")
        return cls(tuple(labels), tuple(captions))

    def texts(self, row: dict[str, str]) -> tuple[str, str]:
        """A row's label and caption. A caption is its own label if there is no other."""
        caption = _without_brackets(_first_text(row, self.captions))
        label = _without_brackets(_first_text(row, self.labels))
        return label_key(label or caption), caption
