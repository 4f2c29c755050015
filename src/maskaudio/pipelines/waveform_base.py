"""The base class of the waveform diffusion pipelines, DAG's and DiffWave's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from torch import Tensor
from tqdm.auto import tqdm

from maskaudio.errors import InputError
from maskaudio.pipelines.base import AudioPipeline, StreamingMixin
from maskaudio.pipelines.options import CallOptions, CallResult
from maskaudio.pipelines.output import AudioStream, collect

# Takes the pipeline, the step's index, its noise level or timestep, and tensors, which it may replace.
DiffusionCallback = Callable[[Any, int, float, dict[str, Tensor]], dict[str, Tensor] | None]
# Takes a step's index, its noise level or timestep, and the sample, which it may change. True means stop.
StepHook = Callable[[int, float, Tensor], bool]

_PROMPT_OPTIONS = ("prompt_embeds", "negative_prompt", "negative_prompt_embeds", "fast")


class WaveformPipeline(StreamingMixin, AudioPipeline):
    """The base class of pipelines that denoise a waveform, in overlapping windows.

    Their calls share these arguments, with diffusers' meanings:

    - `num_inference_steps`: Denoising steps in each window. The checkpoint's if left out.
    - `num_waveforms_per_prompt`: How many sounds to make for each input.
    - `generator`: A `torch.Generator`, or one for each sound.
    - `callback_on_step_end`: Called as `(pipeline, step, time, tensors)`. It may return `{"latents": ...}`.
      Sounds are made one at a time, so the `latents` are one window of one sound, [1, samples].
    - `callback_on_step_end_tensor_inputs`: The tensors that the callback gets. There is only "latents".
    - `output_type`: "np", "pt" or "stream".
    - `return_dict`: If False, the result is a tuple of the output's fields.

    An argument that only another system takes, such as `negative_prompt`, is refused by name.
    """

    model_cpu_offload_seq = "network"
    _callback_tensor_inputs: ClassVar[list[str]] = ["latents"]
    _foreign_options: ClassVar[tuple[str, ...]] = _PROMPT_OPTIONS

    @property
    def sampling_rate(self) -> int:
        """The model's rate in Hz."""
        return self.network.config.sampling_rate

    def _begin(self, options: CallOptions, unsupported: Mapping[str, object]) -> None:
        """Check a call's shared arguments. Those of other systems pass only if they are None or False."""
        for name, value in unsupported.items():
            if name not in self._foreign_options:
                raise TypeError(f"the pipeline got an unexpected keyword argument {name!r}")
            if value is not None and value is not False:
                raise InputError(f"{name} does not apply to a {type(self).__name__}")
        options.check(("np", "pt", "stream"), self._callback_tensor_inputs)
        self._interrupt = False

    def _step_hook(self, options: CallOptions, bar: tqdm) -> StepHook:
        """Build the hook that advances the progress bar and runs the caller's callback."""
        callback: Callable[..., dict[str, Tensor] | None] | None = options.callback_on_step_end

        def hook(index: int, time: float, sample: Tensor) -> bool:
            bar.update()
            if callback is not None:
                tensors = dict.fromkeys(options.callback_on_step_end_tensor_inputs, sample.clone())
                changed = callback(self, index, time, tensors) or {}
                sample.copy_(changed.get("latents", sample))
            return self._interrupt

        return hook

    def _finish(self, options: CallOptions, streams: Sequence[AudioStream]) -> CallResult:
        output = collect(streams, options.output_type)
        self.maybe_free_model_hooks()
        return output if options.return_dict else output.to_tuple()
