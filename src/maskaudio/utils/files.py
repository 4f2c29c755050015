"""Atomic writes, and text files as editors and spreadsheets save them."""

import codecs
import json
import os
import secrets
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from maskaudio.errors import InputError, warn

PathLike = str | os.PathLike[str]

MAX_NESTING = 32  # of lists and mappings, in JSON and YAML
_STALE_SECONDS = 600
# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".maskaudio-{secrets.token_hex(6)}.part")


def cache_folder() -> Path:
    """`MASKAUDIO_CACHE`, or `maskaudio` in the user's cache folder."""
    if folder := os.environ.get("MASKAUDIO_CACHE"):
        return Path(folder).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "maskaudio"


def numbered(path: Path, count: int) -> list[Path]:
    """`path` itself for one file. For more, `dog-1.wav`, `dog-2.wav`, padded so that they sort."""
    if count == 1:
        return [path]
    return [path.with_stem(f"{path.stem}-{index:0{len(str(count))}}") for index in range(1, count + 1)]


def check_writable(path: Path, overwrite: bool = True) -> None:
    """Make `path`'s folder, and fail now if the file could not be written later."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not overwrite:
            raise InputError(f"{path} already exists; pass --force to replace it")
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _scratch_beside(path)
        probe.touch()
        probe.unlink()
    except FileExistsError as error:
        raise InputError(f"cannot write {path}: {error.filename} is not a folder") from error
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds."""
    check_writable(path)
    path = path.resolve()  # write through a link, not over it
    scratch = _scratch_beside(path)
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # or a crash could leave the new name on data that never reached the disk
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def remove_stale_scratch(folder: Path) -> None:
    """Remove what a killed process was writing. Recent scratch may belong to one that still runs."""
    for path in [*folder.glob(".maskaudio-*"), *folder.glob("*/.maskaudio-*"), *folder.glob("*/.tmp*")]:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def read_text(path: Path, code_page: str | None = None) -> str:
    """Decode UTF-8, or what a byte-order mark declares. Other text is refused, or read as `code_page`."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode(code_page, "replace") if code_page and encoding == "utf-8-sig" else "\ufffd"
        if "\ufffd" in text:
            raise InputError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from error
        example = text.split("\n")[line - 1].strip()[:80]
        warn(f"{path} is not UTF-8, and is read as {code_page}; check line {line}: {example!r}")
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def write_text(path: Path, text: object) -> None:
    with atomic_file(path) as scratch:
        scratch.write_text(str(text), encoding="utf-8", errors="backslashreplace")


def _nests_too_deep(value: object) -> bool:
    level = [value]
    for _ in range(MAX_NESTING):
        containers = [
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        ]
        level = [child for children in containers for child in children]
    return bool(level)


def parse_json(text: str, path: Path, first_line: int = 1) -> object:
    """JSON that starts on `first_line` of a file. A repeated key or endless nesting is refused."""
    where = f"{path}, line {first_line}" if "\n" not in text.strip() else str(path)

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{where} sets {key!r} twice")
        return dict(pairs)

    too_deep = InputError(f"{where} is nested more than {MAX_NESTING} deep")
    try:
        content = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise InputError(f"{path}, line {line}: not valid JSON ({error.msg})") from error
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{where} holds a number with too many digits") from error
    if _nests_too_deep(content):
        raise too_deep
    return content


def read_json(path: Path) -> dict[str, Any]:
    content = parse_json(read_text(path), path)
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold a JSON object")
    return content


def check_format_version(found: object, supported: int, what: object) -> None:
    if not isinstance(found, int) or found > supported:
        raise InputError(
            f"{what} has format version {found!r}, but the newest known is {supported}; upgrade maskaudio"
        )
