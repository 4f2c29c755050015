"""Checkpoints to and from the Hugging Face Hub."""

import glob
from pathlib import Path
from typing import Any

import huggingface_hub
from huggingface_hub.utils import httpx

from maskaudio.errors import InputError
from maskaudio.pipelines.model_card import read_card, with_source
from maskaudio.utils.files import PathLike, read_text, write_text

OPTIONS = ("cache_dir", "revision", "token", "force_download", "local_files_only")
CREDITS = "CREDITS.md"
FILES = ["*.json", "*.safetensors", "*.txt", "README.md", CREDITS]


def is_hub_id(name: PathLike) -> bool:
    """Whether `name` has the form "owner/model", and not that of a path."""
    return isinstance(name, str) and name.count("/") == 1 and not name.startswith((".", "/", "~"))


def _cause(error: Exception) -> str:
    """The first three lines of an error, as one."""
    lines = str(error).splitlines()[:3]
    return " ".join(word for line in lines for word in line.split())


def download(name: PathLike, patterns: list[str], **options: Any) -> Path:
    """Fetch a repository's files into the Hub's cache, or find them there."""
    if not is_hub_id(name):
        raise InputError(f"{str(name)!r} is not a folder or a Hub id")
    try:
        return Path(huggingface_hub.snapshot_download(str(name), allow_patterns=patterns, **options))
    except (OSError, ValueError) as error:
        raise InputError(
            f"the model {name!r} is not a folder, and the Hub did not give it: {_cause(error)}"
        ) from error


def upload(
    folder: Path,
    parts: list[str],
    repo_id: str,
    *,
    private: bool | None = None,
    token: str | None = None,
    revision: str | None = None,
    commit_message: str | None = None,
    create_pr: bool = False,
) -> huggingface_hub.CommitInfo:
    """Upload all of a scratch `folder`. What the repository has in the subfolders `parts` is replaced."""
    card = folder / "README.md"
    try:
        if card.is_file():  # first, or a refused card would leave an empty repository
            read_card(card).validate()
        repo_id = huggingface_hub.create_repo(repo_id, private=private, token=token, exist_ok=True).repo_id
        if card.is_file():
            write_text(card, with_source(read_text(card), repo_id))
        if revision not in (None, "main"):
            huggingface_hub.create_branch(repo_id, branch=str(revision), token=token, exist_ok=True)
        return huggingface_hub.upload_folder(
            repo_id=repo_id,
            folder_path=folder,
            delete_patterns=[f"{glob.escape(part)}/*" for part in parts],  # an earlier model's leftovers
            token=token,
            revision=revision,
            commit_message=commit_message,
            create_pr=create_pr,
        )
    except (OSError, ValueError, httpx.TransportError) as error:
        raise InputError(f"the Hub did not take {repo_id}: {_cause(error)}") from error
