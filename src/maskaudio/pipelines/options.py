"""The arguments that every pipeline takes, with diffusers' meanings."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from torch import Tensor

from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.pipelines.output import AudioOutput
from maskaudio.runtime.seeding import Generators, item_generators
from maskaudio.utils import limits

Embeddings = Tensor | np.ndarray  # [batch, condition_dim]
# A path, an array with `sampling_rate=`, or a `datasets` audio value.
_OneAudio = str | os.PathLike[str] | np.ndarray | Tensor | Mapping[str, object] | Recording
AudioInput = _OneAudio | Sequence[_OneAudio] | Sequence[float]
# Takes the pipeline, the step, the steps left and some tensors. It may return other tensors in their place.
StepCallback = Callable[[Any, int, int, dict[str, Tensor]], dict[str, Tensor] | None]
# With return_dict=False, the output's fields in order.
CallResult = AudioOutput | tuple[Any, ...]


@dataclass(frozen=True)
class CallOptions:
    """The arguments of a call that are not its task's own. None stands for an argument's default."""

    prompt_embeds: Embeddings | None = None
    negative_prompt: str | Sequence[str] | None = None
    negative_prompt_embeds: Embeddings | None = None
    num_inference_steps: int | None = None  # the checkpoint's if left out
    guidance_scale: float | None = None  # likewise
    num_waveforms_per_prompt: int = 1
    generator: Generators = None
    callback_on_step_end: StepCallback | None = None
    callback_on_step_end_tensor_inputs: Sequence[str] = ("latents",)
    output_type: str = "np"
    return_dict: bool = True
    fast: bool = False  # the checkpoint's quicker, rougher sampling

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None:
                value = field.default
            elif field.name in ("num_inference_steps", "num_waveforms_per_prompt"):
                value = check_count(field.name, value)
            object.__setattr__(self, field.name, value)
        if self.guidance_scale is not None:
            check_number("guidance_scale", self.guidance_scale)

    def check(self, output_types: Sequence[str], tensors: Sequence[str]) -> None:
        """Refuse an output type, or a tensor for callbacks, that the pipeline does not have."""
        check_choice("output_type", self.output_type, output_types)
        for name in self.callback_on_step_end_tensor_inputs:
            check_choice("each of callback_on_step_end_tensor_inputs", name, tensors)


def samples_in(duration: float, rate: int) -> int:
    """The length of `duration` seconds of new audio."""
    length = round(check_number("duration", duration, 0, limits.MAX_GENERATED_SECONDS) * rate)
    if length == 0:
        raise InputError(f"a duration of {duration:g} s holds no samples")
    return length


def grown_length(recording: Recording, duration: float) -> int:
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
