"""Users' prompts, and files of them."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from maskaudio.errors import InputError
from maskaudio.utils.files import read_text
from maskaudio.utils.limits import MAX_PROMPT_CHARACTERS


def tidy(text: str) -> str:
    """Text with one spelling for accents, single spaces, and no zero-width ones."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def label_key(label: str) -> str:
    """A label's canonical form, in which `Dog_Bark` and `dog bark` are one."""
    return tidy(label.replace("_", " ")).lower()


def check_prompt(text: object, name: str = "prompt") -> None:
    if not isinstance(text, str):
        raise InputError(f"{name} must be text or a list of texts, not {type(text).__name__}")
    if len(text) > MAX_PROMPT_CHARACTERS:
        raise InputError(f"the {name} has {len(text):,} characters; the limit is {MAX_PROMPT_CHARACTERS:,}")
    if name == "prompt" and not text.strip():
        raise InputError("the prompt is empty")


def read_prompts(path: Path) -> list[str]:
    """One prompt on each line. Blank lines, and lines that start with #, are skipped."""
    prompts = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        prompt = tidy(line)
        if prompt and not prompt.startswith("#"):
            try:
                check_prompt(prompt)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
            prompts.append(prompt)
    if not prompts:
        raise InputError(f"{path} holds no prompts")
    return prompts


def file_stem(text: str) -> str:
    """A file's name for some text, of only its letters and digits."""
    return "-".join(re.findall(r"[^\W_]+", text))[:50].strip("-") or "sound"


def index_of(kind: str, name: object, known: Sequence[str]) -> int:
    """The place of a label among those that a model knows."""
    if label_key(str(name)) not in known:
        raise InputError(f"this model has no {kind} {name!r}; it knows: {', '.join(known)}")
    return list(known).index(label_key(str(name)))
