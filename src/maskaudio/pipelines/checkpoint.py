"""The checkpoint format: a diffusers pipeline folder whose index names classes, not modules."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import huggingface_hub
import torch
from huggingface_hub.errors import StrictDataclassError
from safetensors import SafetensorError
from transformers.utils.logging import set_tqdm_hook

from maskaudio.errors import InputError
from maskaudio.models.base import MODELS
from maskaudio.schedulers import MaskGITScheduler
from maskaudio.storage import PathLike, atomic_file, check_format_version, check_writable, read_json

FORMAT_VERSION = 1
INDEX = "model_index.json"
LIBRARY = "maskaudio"
STARTERS = Path(__file__).parent.parent / "starters"
HUB_OPTIONS = ("cache_dir", "revision", "token", "force_download", "local_files_only")
_SCHEDULERS = {"MaskGITScheduler": MaskGITScheduler}


@contextmanager
def _without_progress_bars() -> Iterator[None]:
    """transformers would draw a bar for each component, however small."""
    previous = set_tqdm_hook(lambda factory, args, kwargs: factory(*args, **kwargs | {"disable": True}))
    try:
        yield
    finally:
        set_tqdm_hook(previous)


def locate(name_or_path: PathLike, **hub_options: Any) -> Path:
    """The folder of a local checkpoint, a bundled starter or a Hub repository, in that order."""
    path, name = Path(name_or_path).expanduser(), str(name_or_path)
    bundled = sorted(index.parent.name for index in STARTERS.glob(f"*/{INDEX}"))
    if (path / INDEX).is_file():
        return path
    if name in bundled:
        return STARTERS / name
    if path.exists():
        raise InputError(f"{path} is not a checkpoint: it is not a folder with a {INDEX}")
    if not isinstance(name_or_path, str) or name.count("/") != 1 or name.startswith((".", "/", "~")):
        raise InputError(
            f"the model {name!r} is not a folder, a Hub id or a bundled name ({', '.join(bundled)})"
        )
    try:
        patterns = ["*.json", "*.safetensors", "*.txt", "README.md"]
        return Path(huggingface_hub.snapshot_download(name, allow_patterns=patterns, **hub_options))
    except (OSError, ValueError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"the model {name!r} is not a folder, and the Hub did not give it: {cause}"
        ) from error


def read_index(folder: Path) -> dict[str, Any]:
    index = read_json(folder / INDEX)
    if "_format_version" not in index:
        raise InputError(f"{folder} is not a maskaudio checkpoint")
    check_format_version(index["_format_version"], FORMAT_VERSION, folder)
    return index


def write_index(folder: Path, class_name: str, components: dict[str, Any]) -> None:
    index: dict[str, Any] = {"_class_name": class_name, "_format_version": FORMAT_VERSION}
    for name, component in components.items():
        index[name] = [None, None] if component is None else [LIBRARY, type(component).__name__]
    with atomic_file(folder / INDEX) as scratch:
        scratch.write_text(json.dumps(index, indent=2) + "\n")


@_without_progress_bars()
def load_component(folder: Path, class_name: str, dtype: torch.dtype = torch.float32) -> Any:
    """Load only classes that we know, only from safetensors, and only if every weight is there."""
    if class_name not in MODELS and class_name not in _SCHEDULERS:
        raise InputError(f"{folder} holds a {class_name!r}, which this release does not have")
    if not folder.is_dir():
        raise InputError(f"{folder} is missing from the checkpoint")
    try:
        if class_name in _SCHEDULERS:
            return _SCHEDULERS[class_name].from_pretrained(folder)
        read_json(folder / "config.json")  # transformers would fall back on the default config
        model, report = MODELS[class_name].from_pretrained(
            folder, dtype=dtype, use_safetensors=True, output_loading_info=True
        )
    except (OSError, RuntimeError, SafetensorError, StrictDataclassError) as error:
        raise InputError(f"cannot load {folder}: {str(error).splitlines()[0]}") from error
    if report["missing_keys"]:
        raise InputError(f"{folder} lacks weights, among them {min(report['missing_keys'])}")
    for tensor in [*model.parameters(), *model.buffers()]:
        tensor.data = tensor.data.clone()  # views of the file are unaligned, which changes how sums round
    return model


@_without_progress_bars()
def save_component(component: Any, folder: Path) -> None:
    """Save beside `folder`, then move the files in, so that a reader never meets half of one."""
    check_writable(folder / "config.json")
    with tempfile.TemporaryDirectory(prefix=".maskaudio-", dir=folder.parent) as scratch:
        component.save_pretrained(scratch)
        for file in [path for path in Path(scratch).rglob("*") if path.is_file()]:
            with atomic_file(folder / file.relative_to(scratch)) as target:
                target.touch()
                file.chmod(target.stat().st_mode)  # safetensors makes its files private
                file.replace(target)
