"""One call's use of the networks: its settings, and each pass in the precision that `optimize` chose."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import torch
from diffusers import DiffusionPipeline
from torch import Tensor
from tqdm.auto import tqdm

from maskaudio.audio.dsp.mel import MelSettings
from maskaudio.models import (
    Conditioner,
    FlowPatchTokenizer,
    GriffinLimVocoder,
    MaskedTransformer,
    SpectrogramTokenizer,
    Vocoder,
)
from maskaudio.models.specmaskgit.conditioners.base import SoundProfile
from maskaudio.pipelines.options import CallOptions
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning, PromptEncoder
from maskaudio.pipelines.specmaskgit.decoding import decode_tokens
from maskaudio.runtime.batching import SeparateProducts, is_batch_invariant
from maskaudio.runtime.precision import inference
from maskaudio.runtime.threads import is_small, one_thread
from maskaudio.schedulers import MaskGITScheduler

_SHARED = 16  # short sounds in a pass, beyond which it outgrows the CPU's cache
_AUDIBLE = 0.1  # the normalised mel at -25 dB, which the loudest cell of a training clip exceeds


class Components(NamedTuple):
    tokenizer: SpectrogramTokenizer
    transformer: MaskedTransformer
    scheduler: MaskGITScheduler
    vocoder: Vocoder
    conditioner: Conditioner | None


class Sampler:
    """`pipeline` is the caller: callbacks are handed it, and it has the progress bar and `interrupt`."""

    def __init__(self, pipeline: DiffusionPipeline, components: Components, options: CallOptions) -> None:
        self.pipeline = pipeline
        self.options = options
        self.device: torch.device = pipeline._execution_device
        self.tokenizer, self.transformer, self.scheduler, self.vocoder, self.conditioner = components
        if options.fast:
            self.scheduler = self.scheduler.with_fast_config()
        self.steps: int = options.num_inference_steps or self.scheduler.config.num_inference_steps
        self.scale: float = self.scheduler.config.guidance_scale
        if options.guidance_scale is not None:
            self.scale = options.guidance_scale

        config = self.transformer.config
        self.prompts = PromptEncoder(self.conditioner, config.condition_dim, self.device)
        self.mel: MelSettings = self.tokenizer.config.mel
        self.patch = self.tokenizer.patch_size  # in bands and frames
        self.grid: tuple[int, int] = (config.num_rows, config.num_columns)
        self.frames = self.grid[1] * self.patch[1]  # in a window
        self._is_small = self.device.type == "cpu" and is_small(self.transformer)

    def profile(self, item: Conditioning) -> SoundProfile | None:
        if self.conditioner is None or item.embed is None:
            return None
        return self.conditioner.profile(item.embed)

    def is_texture(self, item: Conditioning) -> bool:
        profile = self.profile(item)
        return profile is not None and profile.is_texture

    def batch_size(self, items: Sequence[Conditioning], columns: int) -> int:
        """How many new sounds of this length share each pass.

        On a CPU they do so only where each still comes out exactly as it would alone.
        """
        if self.device.type != "cpu":
            return len(items)
        kinds = {(item.embed is None, item.negative is None) for item in items}  # which steer the guidance
        if len(items) == 1 or len(kinds) > 1:
            return 1
        with one_thread(self._is_small), inference(self.transformer, self.device):
            is_exact = is_batch_invariant(self.transformer, self.tokenizer, columns)
        return _SHARED if is_exact else 1

    def unmask(
        self, codes: Tensor, masked: Tensor, items: Sequence[Conditioning], bar: tqdm, batch_size: int = 1
    ) -> Tensor:
        """Draw the masked codes of [batch, rows, columns]."""

        def on_step_end(step: int, codes: Tensor, masked: Tensor) -> tuple[Tensor, Tensor, bool]:
            bar.update()
            tensors = {"latents": codes, "mask": masked}
            if callback := self.options.callback_on_step_end:
                shown = {name: tensors[name] for name in self.options.callback_on_step_end_tensor_inputs}
                tensors |= callback(self.pipeline, step, self.steps - step - 1, shown) or {}
            return tensors["latents"], tensors["mask"], self.pipeline.interrupt

        scheduler = self.scheduler
        if all(map(self.is_texture, items)):
            scheduler = scheduler.with_texture_config()
        # The outer autocast keeps the inner one's cast weights between steps.
        with one_thread(self._is_small), torch.autocast(self.device.type, enabled=False):
            return decode_tokens(
                self.transformer,
                scheduler,
                codes.to(self.device),
                masked.to(self.device),
                items,
                num_steps=self.steps,
                guidance_scale=self.scale,
                on_step_end=on_step_end,
                batch_size=batch_size,
            )

    def draw_grids(self, items: Sequence[Conditioning], columns: int) -> Tensor:
        """Draw [items, rows, columns] from nothing."""
        masked = torch.ones(len(items), self.grid[0], columns, dtype=torch.bool)
        with self.pipeline.progress_bar(total=self.steps) as bar:
            codes = torch.zeros_like(masked, dtype=torch.long)
            return self.unmask(codes, masked, items, bar, self.batch_size(items, columns))

    def decode_audible(
        self, codes: Tensor, item: Conditioning, mel: Tensor | None = None
    ) -> tuple[Tensor, Tensor]:
        """Decode one item's codes, and draw them again if they are silent. Returns the codes and the mel.

        A sound that is mostly pauses, such as a sneeze, now and then comes out as nothing but a pause.
        `mel` is the codes' own, if they have been decoded.
        """
        if mel is None:
            mel = self.decode(codes, item)
        retries = 0 if item.embed is None else self.scheduler.config.silence_retries
        for _ in range(retries):
            if mel.max() > _AUDIBLE or self.pipeline.interrupt:
                break
            codes = self.draw_grids([item], codes.shape[1])[0]
            mel = self.decode(codes, item)
        return codes, mel

    def _batched(self, tensor: Tensor | None) -> Tensor | None:
        return None if tensor is None else tensor[None].to(self.device)

    def encode(self, mel: Tensor, known: Tensor) -> Tensor:
        """One item's normalised mel to its codes."""
        with one_thread(self._is_small), inference(self.tokenizer, self.device):
            return self.tokenizer.encode(mel[None].to(self.device), self._batched(known))[0]

    def decode(
        self, codes: Tensor, item: Conditioning, context: Tensor | None = None, known: Tensor | None = None
    ) -> Tensor:
        """One item's codes to a normalised mel, on the CPU."""
        inputs = [context, known]
        if self.tokenizer.condition_dim:
            inputs.append(item.embed)
        if item.timing is not None:
            inputs.append(item.timing)
        with one_thread(self._is_small), inference(self.tokenizer, self.device):
            return self.tokenizer.decode(codes[None], [item.generator], *map(self._batched, inputs))[0].cpu()

    def decode_together(self, codes: Tensor, items: Sequence[Conditioning]) -> Tensor:
        """Decode [items, rows, columns] of events in shared passes, each as `decode` would."""
        blank = torch.zeros(self.transformer.config.condition_dim)
        embeds = torch.stack([blank if item.embed is None else item.embed for item in items])
        timing = torch.stack([item.timing for item in items if item.timing is not None])
        generators = [item.generator for item in items]
        with one_thread(self._is_small), inference(self.tokenizer, self.device), SeparateProducts():
            return cast(FlowPatchTokenizer, self.tokenizer).decode(
                codes, generators, embeds=embeds, timing=timing
            )

    def vocode(self, log_mel: Tensor, item: Conditioning, known: Tensor | None = None) -> Tensor:
        """One item's natural-log mel to samples, on the CPU."""
        if known is not None:
            known = known.float()
        is_light = self._is_small and isinstance(self.vocoder, GriffinLimVocoder)
        with one_thread(is_light), inference(self.vocoder, self.device):
            return self.vocoder(self._batched(log_mel.float()), [item.generator], self._batched(known))[
                0
            ].cpu()
