"""Tables of metadata, as spreadsheets and scripts save them."""

import csv
import io
import json
from pathlib import Path

from maskaudio.errors import InputError
from maskaudio.utils.files import read_text
from maskaudio.utils.prompts import label_key, tidy

CAPTION_COLUMNS = ("caption", "text", "prompt", "description")
Rows = list[tuple[int, dict[str, str]]]  # each with its line number


def column_key(name: str) -> str:
    key = label_key(name).replace(" ", "_").replace("-", "_")
    return "file_name" if key == "filename" else key


def read_table(path: Path, key: str = "file_name") -> Rows:
    """The rows of a JSON Lines file, or of a CSV file under the first line that has a `key` column."""
    lines = read_text(path, code_page="cp1252").split("\n")
    if path.suffix.lower() == ".jsonl":
        numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
        return [(number, _json_row(line, key, f"{path}, line {number}")) for number, line in numbered]
    for start, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            header = [column_key(cell) for cell in cells]
            if key in header:
                return _rows_under(header, "\n".join(lines[start + 1 :]), delimiter, start + 1, path)
    raise InputError(f"{path} needs a header row with a {key} column")


def _json_row(line: str, key: str, where: str) -> dict[str, str]:
    try:
        content = json.loads(line)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}: not valid JSON ({error.msg})") from error
    if not isinstance(content, dict) or key not in map(column_key, content):
        raise InputError(f"{where} must be a JSON object with a {key}")
    return {column_key(name): as_text(value) for name, value in content.items()}


def as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    return "" if value is None else str(value)


def _rows_under(header: list[str], text: str, delimiter: str, offset: int, path: Path) -> Rows:
    if repeated := [name for name in ("file_name", "label", *CAPTION_COLUMNS) if header.count(name) > 1]:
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


def caption_of(row: dict[str, str]) -> str:
    return next(filter(None, (tidy(row.get(column, "")) for column in CAPTION_COLUMNS)), "")
