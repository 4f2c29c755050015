"""What the four SpecMaskGIT pipelines share: their components, and the start and end of a call."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_count, warn
from maskaudio.models import Conditioner, MaskedTransformer, SpectrogramTokenizer, Vocoder
from maskaudio.models.base import Network
from maskaudio.pipelines.base import AudioPipeline, StreamingMixin
from maskaudio.pipelines.options import AudioInput, CallOptions, CallResult, jobs
from maskaudio.pipelines.output import AudioOutput, AudioStream, collect
from maskaudio.pipelines.specmaskgit import first_starter
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit, Editor
from maskaudio.pipelines.specmaskgit.features import AudioFeatures, frame_features
from maskaudio.pipelines.specmaskgit.presets import PRESETS, assemble
from maskaudio.pipelines.specmaskgit.sampler import Components, Sampler
from maskaudio.runtime import lora
from maskaudio.schedulers import MaskGITScheduler
from maskaudio.utils.files import PathLike

Entry = TypeVar("Entry")


def _check_same(setting: str, first: Network, a: object, second: Network, b: object) -> None:
    if a != b:
        raise InputError(
            f"{type(first).__name__} has {setting} {a}, which does not match {type(second).__name__}'s {b}"
        )


def _check_fit(components: Components) -> None:
    tokenizer, transformer, _, vocoder, conditioner = components
    mel = tokenizer.config.mel
    config = transformer.config
    for name, value in dataclasses.asdict(vocoder.config.mel).items():
        _check_same(name, vocoder, value, tokenizer, getattr(mel, name))
    _check_same("codebook_size", transformer, config.codebook_size, tokenizer, tokenizer.config.codebook_size)
    _check_same("num_rows", transformer, config.num_rows, tokenizer, mel.num_mels // tokenizer.patch_size[0])
    if tokenizer.condition_dim:
        _check_same("condition_dim", transformer, config.condition_dim, tokenizer, tokenizer.condition_dim)
    if conditioner is not None:
        _check_same(
            "condition_dim", transformer, config.condition_dim, conditioner, conditioner.embedding_dim
        )
    _check_same("takes_timing", transformer, transformer.takes_timing, tokenizer, tokenizer.takes_timing)


class SpecMaskGITBase(StreamingMixin, AudioPipeline):
    """Base class of the SpecMaskGIT pipelines (Comunità et al., 2024). One checkpoint serves all four.

    Every call also takes these keywords.

    - `negative_prompt`: What to steer away from.
    - `prompt_embeds`, `negative_prompt_embeds`: [batch, condition_dim], in place of the texts.
    - `num_inference_steps`, `guidance_scale`: The checkpoint's if left out. A scale of 1 or less is none.
    - `fast`: Fewer passes, for a little quality.
    - `num_waveforms_per_prompt`: Takes of each item, which come next to each other in the batch.
    - `generator`: One `torch.Generator`, or one for each sound.
    - `callback_on_step_end`: Called as `(pipe, step, steps_left, tensors)` in every window, with each sound
      of a mixed prompt as an item of the batch. It may return new tensors, or set `pipe._interrupt = True`
      to finish early.
    - `callback_on_step_end_tensor_inputs`: "latents", the codes, and "mask", both [batch, rows, columns].
    - `output_type`: "np", "pt", or "stream" for a list of streams.
    - `return_dict`: False returns `(audios, sampling_rate)`.
    """

    starter = first_starter.DEFAULT
    presets = PRESETS
    model_cpu_offload_seq = "conditioner->tokenizer->transformer->vocoder"
    _optional_components: ClassVar[list[str]] = ["conditioner"]
    _callback_tensor_inputs: ClassVar[list[str]] = ["latents", "mask"]
    _output_types: ClassVar[tuple[str, ...]] = ("np", "pt", "stream")
    _stand_in: "SpecMaskGITBase | None" = None  # the first starter, once a call has needed it

    def __init__(
        self,
        tokenizer: SpectrogramTokenizer,
        transformer: MaskedTransformer,
        scheduler: MaskGITScheduler,
        vocoder: Vocoder,
        conditioner: Conditioner | None = None,
    ) -> None:
        super().__init__()
        components = Components(tokenizer, transformer, scheduler, vocoder, conditioner)
        _check_fit(components)
        self.register_modules(**components._asdict())

    @classmethod
    def from_parts(
        cls,
        clap: Conditioner | PathLike,
        tokenizer: SpectrogramTokenizer | PathLike,
        vocoder: Vocoder | PathLike | None = None,
        transformer: MaskedTransformer | PathLike | None = None,
        **hub_options: Any,
    ) -> Self:
        """Assemble a pipeline with the paper's sampling. Each part is a network, a folder or a Hub id.

        Args:
            clap: A transformers CLAP checkpoint.
            vocoder: Griffin-Lim for the tokenizer's mel if left out.
            transformer: An untrained one of the paper's size if left out.
        """
        return cls(**assemble(clap, tokenizer, vocoder, transformer, hub_options))

    @property
    def labels(self) -> list[str]:
        """The kinds of sound that the model offers. Each works as a prompt, and so do other words for it."""
        if self.conditioner is None:
            return []
        return self.conditioner.labels

    @property
    def sound_categories(self) -> dict[str, list[str]]:
        """The `labels` by category. Empty if the model has no categories."""
        categories = getattr(getattr(self.conditioner, "config", None), "categories", None)
        if not categories:
            return {}
        offered = set(self.labels)
        groups = {name: sorted(offered.intersection(labels)) for name, labels in categories.items()}
        groups["Added"] = sorted(offered.difference(*categories.values()))
        return {name: labels for name, labels in groups.items() if labels}

    def embed(self, audio: AudioInput, *, sampling_rate: int | None = None, layer: int = -1) -> AudioFeatures:
        """The transformer's features of recordings of any length, whatever their level.

        Args:
            layer: Take the state after this many blocks. Negative numbers count from the end.
        """
        depth = self.transformer.config.num_hidden_layers
        layer = check_count("layer", layer, -depth - 1, depth)
        frames = [
            frame_features(self.tokenizer, self.transformer, recording, layer, self._execution_device)
            for recording in open_audio(audio, sampling_rate)
        ]
        self.maybe_free_model_hooks()
        mel = self.tokenizer.config.mel
        frame_rate = mel.sampling_rate / mel.hop_length / self.tokenizer.patch_size[1]
        return AudioFeatures(np.stack([rows.mean(0) for rows in frames]), frames, frame_rate)

    def _task_scheduler(self, scheduler: MaskGITScheduler) -> MaskGITScheduler:
        """The checkpoint's scheduler, with any settings that it has for this pipeline's task."""
        return scheduler

    def _sampler(self, options: CallOptions) -> Sampler:
        """Begin a call."""
        options.check(self._output_types, self._callback_tensor_inputs)
        model = self
        if first_starter.is_default(self.transformer) and first_starter.has_first_embeddings(options):
            warn(
                f"64-wide embeddings are those of {first_starter.FIRST_STARTER}, so this call uses that model"
            )
            model = self._first_starter()
        components = Components(**model.components)
        self._interrupt = False
        return Sampler(self, components._replace(scheduler=self._task_scheduler(model.scheduler)), options)

    def _items(
        self, sampler: Sampler, prompt: str | Sequence[str] | None, audio: Sequence[Entry]
    ) -> list[tuple[Entry, Conditioning]]:
        """Each sound to be made, with its entry of `audio`."""
        options = sampler.options
        rows = jobs(
            options.num_waveforms_per_prompt,
            options.generator,
            audio=audio,
            prompt=sampler.prompts.encode_prompts("prompt", prompt, options.prompt_embeds),
            negative_prompt=sampler.prompts.encode_prompts(
                "negative_prompt", options.negative_prompt, options.negative_prompt_embeds
            ),
        )
        return [(entry, Conditioning.of(*conditions)) for entry, *conditions in rows]

    def _finish(self, sampler: Sampler, streams: Sequence[AudioStream]) -> CallResult:
        return self._return(sampler, collect(streams, sampler.options.output_type))

    def _return(self, sampler: Sampler, output: AudioOutput) -> CallResult:
        self.maybe_free_model_hooks()
        return output if sampler.options.return_dict else output.to_tuple()

    def _run_edits(
        self,
        edits: Sequence[tuple[Recording, Edit]],
        prompt: str | Sequence[str] | None,
        options: CallOptions,
    ) -> CallResult:
        sampler = self._sampler(options)
        streams = [
            AudioStream(Editor(sampler, source, edit, item).blocks(), source)
            for (source, edit), item in self._items(sampler, prompt, edits)
        ]
        return self._finish(sampler, streams)

    # What follows keeps programs working that were written when the first starter was the default.

    @classmethod
    def _default_checkpoint(cls, components: dict[str, object]) -> str:
        if first_starter.has_first_component(components.values()):
            return first_starter.FIRST_STARTER
        return cls.starter

    @classmethod
    def from_pipe(cls, pipeline: AudioPipeline, **components: Any) -> Self:
        """Share another pipeline's components as they are, with their device and precision."""
        is_default = isinstance(pipeline, SpecMaskGITBase) and first_starter.is_default(pipeline.transformer)
        if is_default and first_starter.has_first_component(components.values()):
            pipeline = pipeline._first_starter()
        return super().from_pipe(pipeline, **components)

    def _first_starter(self) -> "SpecMaskGITBase":
        """The first starter, on this pipeline's device and in its precision."""
        if self._stand_in is None:
            self._stand_in = SpecMaskGITBase.from_pretrained(first_starter.FIRST_STARTER)
        stand_in = self._stand_in
        stand_in.set_progress_bar_config(**getattr(self, "_progress_bar_config", {}))
        if (stand_in.device, stand_in.precision) != (self._execution_device, self.precision):
            stand_in.to(self._execution_device).optimize(self.precision)
        return stand_in

    def _prepare_for_adapter(self, parts: dict[str, Path]) -> None:
        if not first_starter.is_default(self.transformer):
            return
        if all(lora.fits(self.components[name], part) for name, part in parts.items()):
            return
        stand_in = self._first_starter()
        if all(lora.fits(stand_in.components[name], part) for name, part in parts.items()):
            warn(f"this adapter was trained on {first_starter.FIRST_STARTER}, which is now loaded")
            self.unload_lora_weights()  # other pipelines may share the default's networks
            self.register_modules(**stand_in.components)
            self._copy_card(stand_in)
            self._stand_in = None
