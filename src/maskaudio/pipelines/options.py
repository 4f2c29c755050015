"""The arguments that every pipeline takes, with diffusers' meanings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from torch import Tensor

from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.runtime.seeding import Generators, item_generators
from maskaudio.utils import limits


@dataclass(frozen=True)
class CallOptions:
    prompt_embeds: Any = None
    negative_prompt: str | Sequence[str] | None = None
    negative_prompt_embeds: Any = None
    num_inference_steps: int | None = None  # the checkpoint's if left out
    guidance_scale: float | None = None  # likewise
    num_waveforms_per_prompt: int = 1
    generator: Generators = None
    callback_on_step_end: Callable[..., dict[str, Any] | None] | None = None
    callback_on_step_end_tensor_inputs: Sequence[str] = ("latents",)
    output_type: str = "np"
    return_dict: bool = True
    fast: bool = False  # the checkpoint's quicker, rougher sampling

    @classmethod
    def parse(cls, arguments: dict[str, Any], output_types: Sequence[str], tensors: Sequence[str]) -> Self:
        if unknown := sorted(set(arguments) - {field.name for field in fields(cls)}):
            raise TypeError(f"the pipeline got an unexpected keyword argument {unknown[0]!r}")
        arguments = {name: value for name, value in arguments.items() if value is not None}
        for name in {"num_inference_steps", "num_waveforms_per_prompt"} & set(arguments):
            arguments[name] = check_count(name, arguments[name])
        options = cls(**arguments)
        check_number("guidance_scale", arguments.get("guidance_scale", 1))
        check_choice("output_type", options.output_type, output_types)
        for name in options.callback_on_step_end_tensor_inputs:
            check_choice("each of callback_on_step_end_tensor_inputs", name, tensors)
        return options


def samples_in(duration: Any, rate: int) -> int:
    """The length of `duration` seconds of new audio."""
    length = round(check_number("duration", duration, 0, limits.MAX_GENERATED_SECONDS) * rate)
    if length == 0:
        raise InputError(f"a duration of {duration:g} s holds no samples")
    return length


def grown_length(recording: Recording, duration: Any) -> int:
    length = recording.length + samples_in(duration, recording.rate)
    if length * recording.channels > limits.MAX_SAMPLES:
        raise InputError(f"{recording.name} would grow past the limit of 2^30 samples")
    return length


def as_list(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray | Tensor):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else [value]


def broadcast(**columns: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Zip lists that are all of one length, or of length 1."""
    count = max(map(len, columns.values()))
    for name, column in columns.items():
        if not column:
            raise InputError(f"{name} is an empty list")
        if len(column) not in (1, count):
            raise InputError(f"{name} has {len(column)} items, but the batch has {count}")
    return [tuple(column[index % len(column)] for column in columns.values()) for index in range(count)]


def jobs(takes: int, generator: Generators, **columns: Sequence[Any]) -> list[tuple[Any, ...]]:
    """For each sound to be made, its entry of each column and then its generator."""
    rows = [
        row for row in broadcast(**columns) for _ in range(check_count("num_waveforms_per_prompt", takes))
    ]
    return [(*row, own) for row, own in zip(rows, item_generators(generator, len(rows)), strict=True)]
