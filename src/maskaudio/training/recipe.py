"""A recipe: which model to train, in which stages, as YAML."""

import dataclasses
import types
import typing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml

from maskaudio.data.clips import Augmentation
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.storage import PathLike, check_format_version, read_text

FORMAT_VERSION = 1
BUNDLED = Path(__file__).parent / "recipes"
Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Stage:
    objective: str
    steps: int
    batch_size: int = 16  # for each process
    frames: int | None = None  # of each clip; the transformer's window if left out
    optimizer: str = "adamw"
    learning_rate: float = 1e-3
    schedule: str = "cosine"
    warmup_steps: int = 0
    betas: list[float] = field(default_factory=lambda: [0.9, 0.95])
    weight_decay: float = 0.0
    max_grad_norm: float | None = None
    ema_decay: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)  # the objective's own

    def __post_init__(self) -> None:
        for name in ("steps", "batch_size"):
            check_count(name, getattr(self, name))
        for name in ("learning_rate", "warmup_steps", "weight_decay"):
            check_number(name, getattr(self, name))
        check_number("ema_decay", self.ema_decay, 0, 1)
        check_choice("optimizer", self.optimizer, ("adamw", "muon"))
        check_choice("schedule", self.schedule, ("cosine", "linear", "constant_with_warmup"))
        if len(self.betas) != 2 or not all(0 <= beta < 1 for beta in self.betas):
            raise InputError(f"betas must be two numbers from 0 to below 1, not {self.betas}")


@dataclass(frozen=True)
class Recipe:
    stages: list[Stage]
    preset: str | None = None  # start from untrained components of this size
    model: str | None = None  # or from this checkpoint
    clap: str | None = None  # a transformers CLAP checkpoint to use as the conditioner
    griffin_lim: bool = False  # in place of the preset's vocoder, which no objective trains
    seed: int = 0
    precision: str = "auto"
    augmentation: Augmentation = field(default_factory=Augmentation)
    captions: dict[str, list[str]] = field(default_factory=dict)  # more wordings for each label
    format_version: int = FORMAT_VERSION

    def __post_init__(self) -> None:
        if (self.preset is None) == (self.model is None):
            raise InputError("give either a preset or a model to start from")
        check_count("seed", self.seed, low=0)
        check_choice("precision", self.precision, ("auto", "bfloat16", "float32"))
        names = [stage.objective for stage in self.stages]
        if not names or len(set(names)) < len(names):
            raise InputError("stages must list at least one objective, and each only once")


def parse(kind: type[Settings], content: Any, where: str) -> Settings:
    """Build a dataclass from YAML's values. A misspelt key or a wrong type is an error."""
    if not isinstance(content, dict):
        raise InputError(f"{where} must be a mapping of settings")
    hints = typing.get_type_hints(kind)
    for key in content:
        check_choice(f"{where}: a setting", key, hints)
    for item in dataclasses.fields(kind):  # type: ignore[arg-type]
        if item.name not in content and item.default is item.default_factory is dataclasses.MISSING:
            raise InputError(f"{where}: {item.name} is missing")
    values = {key: _convert(hints[key], value, f"{where}: {key}") for key, value in content.items()}
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def _convert(hint: Any, value: Any, where: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is types.UnionType:
        return None if value is None else _convert(arguments[0], value, where)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return parse(hint, value, where)
    if origin is list and isinstance(value, list):
        return [_convert(arguments[0], item, f"{where} {i}") for i, item in enumerate(value, start=1)]
    if origin is dict and isinstance(value, dict):
        return {str(key): _convert(arguments[1], item, f"{where}: {key}") for key, item in value.items()}
    if hint is float and type(value) in (int, str):  # YAML 1.1 reads 1e-3 as text
        try:
            return float(value)
        except ValueError:
            pass
    if hint is Any or type(value) is hint:
        return value
    wanted = {int: "a whole number", float: "a number", str: "text", bool: "true or false", list: "a list"}
    raise InputError(f"{where} must be {wanted.get(origin or hint, 'a mapping')}, not {value!r}")


def load_recipe(name_or_path: PathLike) -> Recipe:
    """Read a YAML file, or a bundled recipe by its name."""
    path = Path(name_or_path)
    if not path.is_file():
        bundled = sorted(file.stem for file in BUNDLED.glob("*.yaml"))
        if str(name_or_path) not in bundled:
            raise InputError(
                f"the recipe {str(path)!r} is not a file or a bundled name ({', '.join(bundled)})"
            )
        path = BUNDLED / f"{name_or_path}.yaml"
    try:
        content = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if isinstance(content, dict):
        check_format_version(content.get("format_version", FORMAT_VERSION), FORMAT_VERSION, path)
    return parse(Recipe, content, str(path))
