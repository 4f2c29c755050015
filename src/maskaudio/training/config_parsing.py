"""YAML into dataclasses, strictly."""

import dataclasses
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

import yaml

from maskaudio.errors import InputError, check_choice, warn
from maskaudio.utils.files import read_text

Settings = TypeVar("Settings")


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:  # YAML would take the last in silence
                warn(f"line {key.start_mark.line + 1} of the recipe sets {key.value} again, and wins")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(read_text(path), _Loader)
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error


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
