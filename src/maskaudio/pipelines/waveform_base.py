"""What the waveform pipelines share: their options, and a step's progress and callback."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from torch import Tensor

from maskaudio.errors import InputError
from maskaudio.pipelines.base import AudioPipeline, StreamingMixin
from maskaudio.pipelines.options import CallOptions, jobs
from maskaudio.pipelines.output import AudioStream, collect

_OF_PROMPTS = ("prompt_embeds", "negative_prompt", "negative_prompt_embeds", "fast")
StepHook = Callable[[int, float, Tensor], bool]


class WaveformPipeline(StreamingMixin, AudioPipeline):
    """Every call also takes these, with diffusers' meanings.

    `num_inference_steps`, `num_waveforms_per_prompt`, `generator`, `callback_on_step_end`,
    `callback_on_step_end_tensor_inputs`, `output_type` and `return_dict`. Sounds are made one at a time, so
    a callback's `latents` are one window of one sound.
    """

    model_cpu_offload_seq = "network"
    _callback_tensor_inputs: ClassVar[list[str]] = ["latents"]
    _foreign_options: ClassVar[tuple[str, ...]] = _OF_PROMPTS

    @property
    def sampling_rate(self) -> int:
        return self.network.config.sampling_rate

    def _begin(self, arguments: dict[str, Any], **columns: Sequence[Any]) -> tuple[CallOptions, list[Any]]:
        """The options, and for each sound its entry of each column and then its generator."""
        for name in self._foreign_options:
            if arguments.get(name) is not None and arguments[name] is not False:
                raise InputError(f"{name} does not apply to a {type(self).__name__}")
        options = CallOptions.parse(arguments, ("np", "pt", "stream"), self._callback_tensor_inputs)
        self._interrupt = False
        return options, jobs(options.num_waveforms_per_prompt, options.generator, **columns)

    def _step_hook(self, options: CallOptions, bar: Any) -> StepHook:
        """The hook may change the sample in place, and says whether to stop."""

        def hook(index: int, time: float, sample: Tensor) -> bool:
            bar.update()
            if options.callback_on_step_end is not None:
                tensors = dict.fromkeys(options.callback_on_step_end_tensor_inputs, sample.clone())
                changed = options.callback_on_step_end(self, index, time, tensors) or {}
                sample.copy_(changed.get("latents", sample))
            return self._interrupt

        return hook

    def _finish(self, options: CallOptions, streams: Sequence[AudioStream]) -> Any:
        output = collect(streams, options.output_type)
        self.maybe_free_model_hooks()
        return output if options.return_dict else output.to_tuple()
