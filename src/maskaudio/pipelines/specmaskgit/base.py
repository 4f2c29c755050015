"""What the four SpecMaskGIT pipelines share: their components, and the start and end of a call."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_count
from maskaudio.models import Conditioner, SpecMaskGITTransformer, SpectrogramTokenizer, Vocoder
from maskaudio.pipelines.base import AudioPipeline, StreamingMixin
from maskaudio.pipelines.options import CallOptions, jobs
from maskaudio.pipelines.output import AudioOutput, AudioStream, collect
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning, text_embeddings
from maskaudio.pipelines.specmaskgit.decoding import Sampler
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit, Editor
from maskaudio.pipelines.specmaskgit.features import AudioFeatures, frame_features
from maskaudio.pipelines.specmaskgit.presets import PRESETS, assemble
from maskaudio.schedulers import MaskGITScheduler


def _check_fit(tokenizer: Any, transformer: Any, vocoder: Any, conditioner: Any) -> None:
    def same(setting: str, first: Any, a: Any, second: Any, b: Any) -> None:
        if a != b:
            names = type(first).__name__, type(second).__name__
            raise InputError(f"{names[0]} has {setting} {a}, which does not match {names[1]}'s {b}")

    mel, config = tokenizer.config.mel, transformer.config
    for name, value in dataclasses.asdict(vocoder.config.mel).items():
        same(name, vocoder, value, tokenizer, getattr(mel, name))
    same("codebook_size", transformer, config.codebook_size, tokenizer, tokenizer.config.codebook_size)
    same("num_rows", transformer, config.num_rows, tokenizer, mel.num_mels // tokenizer.patch_size[0])
    if tokenizer.condition_dim:
        same("condition_dim", transformer, config.condition_dim, tokenizer, tokenizer.condition_dim)
    if conditioner is not None:
        same("condition_dim", transformer, config.condition_dim, conditioner, conditioner.embedding_dim)


class SpecMaskGITBase(StreamingMixin, AudioPipeline):
    """Every call also takes these, with diffusers' meanings.

    `prompt_embeds`, `negative_prompt`, `negative_prompt_embeds`, `num_inference_steps`, `guidance_scale`,
    `num_waveforms_per_prompt`, `generator`, `callback_on_step_end`, `callback_on_step_end_tensor_inputs`,
    `output_type` and `return_dict`. `fast=True` trades a little quality for speed.
    """

    starter = "specmaskgit"
    presets = PRESETS
    model_cpu_offload_seq = "conditioner->tokenizer->transformer->vocoder"
    _optional_components: ClassVar[list[str]] = ["conditioner"]
    _callback_tensor_inputs: ClassVar[list[str]] = ["latents", "mask"]
    _output_types: ClassVar[tuple[str, ...]] = ("np", "pt", "stream")

    def __init__(
        self,
        tokenizer: SpectrogramTokenizer,
        transformer: SpecMaskGITTransformer,
        scheduler: MaskGITScheduler,
        vocoder: Vocoder,
        conditioner: Conditioner | None = None,
    ) -> None:
        super().__init__()
        _check_fit(tokenizer, transformer, vocoder, conditioner)
        self.register_modules(
            tokenizer=tokenizer,
            transformer=transformer,
            scheduler=scheduler,
            vocoder=vocoder,
            conditioner=conditioner,
        )

    @classmethod
    def from_parts(
        cls, clap: Any, tokenizer: Any, vocoder: Any = None, transformer: Any = None, **hub_options: Any
    ) -> Self:
        """Assemble a pipeline with the paper's sampling. Each part is a network, a folder or a Hub id.

        Args:
            clap: A transformers CLAP checkpoint.
            vocoder: Griffin-Lim for the tokenizer's mel if left out.
            transformer: An untrained one of the paper's size if left out.
        """
        return cls(**assemble(clap, tokenizer, vocoder, transformer, hub_options))

    def embed(self, audio: Any, *, sampling_rate: int | None = None, layer: int = -1) -> AudioFeatures:
        """The transformer's features of recordings of any length, whatever their level.

        Args:
            layer: Take the state after this many blocks. Negative numbers count from the end.
        """
        depth = self.transformer.config.num_hidden_layers
        layer, mel = check_count("layer", layer, -depth - 1, depth), self.tokenizer.config.mel
        frames = [frame_features(self, recording, layer) for recording in open_audio(audio, sampling_rate)]
        self.maybe_free_model_hooks()
        rate = mel.sampling_rate / mel.hop_length / self.tokenizer.patch_size[1]
        return AudioFeatures(np.stack([rows.mean(0) for rows in frames]), frames, rate)

    def _task_scheduler(self) -> MaskGITScheduler:
        return self.scheduler

    def _begin(
        self, prompt: Any, arguments: dict[str, Any], audio: Sequence[Any]
    ) -> tuple[Sampler, list[tuple[Any, Conditioning]]]:
        """Check a call's arguments, and pair each sound to be made with its entry of `audio`."""
        options = CallOptions.parse(arguments, self._output_types, self._callback_tensor_inputs)
        rows = jobs(
            options.num_waveforms_per_prompt,
            options.generator,
            audio=audio,
            prompt=text_embeddings(self, "prompt", prompt, options.prompt_embeds),
            negative_prompt=text_embeddings(
                self, "negative_prompt", options.negative_prompt, options.negative_prompt_embeds
            ),
        )
        self._interrupt = False
        return Sampler(self, self._task_scheduler(), options), [
            (row[0], Conditioning.of(*row[1:])) for row in rows
        ]

    def _finish(self, sampler: Sampler, streams: Sequence[AudioStream]) -> Any:
        return self._return(sampler, collect(streams, sampler.options.output_type))

    def _return(self, sampler: Sampler, output: AudioOutput) -> Any:
        self.maybe_free_model_hooks()
        return output if sampler.options.return_dict else output.to_tuple()

    def _run_edits(
        self, edits: Sequence[tuple[Recording, Edit]], prompt: Any, arguments: dict[str, Any]
    ) -> Any:
        sampler, work = self._begin(prompt, arguments, edits)
        streams = [
            AudioStream(Editor(sampler, source, edit, item).blocks(), source) for (source, edit), item in work
        ]
        return self._finish(sampler, streams)
