"""YAML into dataclasses, strictly."""

import dataclasses
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

import yaml

from maskaudio.errors import InputError, check_choice
from maskaudio.utils.files import MAX_NESTING, read_text

Settings = TypeVar("Settings")
_MAX_VALUES = 1_000_000
_TYPE_NAMES: dict[object, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "true or false",
    list: "a list",
}


class _Loader(yaml.SafeLoader):
    """A loader that refuses a repeated key, and nesting or aliases that would exhaust the machine."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._sizes: dict[int, tuple[int, int]] = {}  # each finished node's values and height, by its id

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        line = self.peek_event().start_mark.line + 1
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"line {line} is nested more than {MAX_NESTING} deep")
        is_alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and id(node) not in self._sizes:
            raise InputError(f"line {line} has an alias inside the value that it names")
        if not is_alias and node is not None:
            self._measure(node, line)
        return node

    def _measure(self, node: yaml.Node, line: int) -> None:
        children = []
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [child for pair in node.value for child in pair]
        elif isinstance(node, yaml.SequenceNode):
            children = node.value
        values = 1 + sum(self._sizes[id(child)][0] for child in children)
        height = 1 + max((self._sizes[id(child)][1] for child in children), default=0)
        if values > _MAX_VALUES:
            raise InputError(f"line {line} expands to more than {_MAX_VALUES:,} values")
        if height > MAX_NESTING:
            raise InputError(f"line {line} is nested more than {MAX_NESTING} deep")
        self._sizes[id(node)] = (values, height)


def _check_keys(mapping: yaml.MappingNode) -> None:
    """Refuse a repeated key, of which YAML would take the last in silence."""
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode):
            line = key.start_mark.line + 1
            if key.value in lines:
                raise InputError(f"line {line} sets {key.value} again, after line {lines[key.value]}")
            lines[key.value] = line


def read_yaml(path: Path) -> object:
    text = read_text(path)
    try:
        return yaml.load(text, _Loader)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error


def parse(kind: type[Settings], content: object, where: str) -> Settings:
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


def _convert(hint: object, value: object, where: str) -> object:
    """`value` as the type `hint`."""
    origin = typing.get_origin(hint)
    arguments = typing.get_args(hint)
    if origin is types.UnionType:
        return None if value is None else _convert(arguments[0], value, where)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return parse(hint, value, where)
    if origin is list and isinstance(value, list):
        return [_convert(arguments[0], item, f"{where} {i}") for i, item in enumerate(value, start=1)]
    if origin is dict and isinstance(value, dict):
        return {str(key): _convert(arguments[1], item, f"{where}: {key}") for key, item in value.items()}
    if (
        hint is float and isinstance(value, int | str) and not isinstance(value, bool)
    ):  # YAML 1.1 reads 1e-3 as text
        try:
            return float(value)
        except (OverflowError, ValueError):
            pass
    if hint is Any or type(value) is hint:
        return value
    raise InputError(f"{where} must be {_TYPE_NAMES.get(origin or hint, 'a mapping')}, not {value!r}")
