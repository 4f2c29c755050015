"""The one decoding loop, and the other networks' passes, each in the precision that `optimize` chose."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from maskaudio.audio.dsp.mel import MelSettings
from maskaudio.pipelines.options import CallOptions
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.guidance import ClassifierFreeGuidance
from maskaudio.runtime.precision import inference
from maskaudio.schedulers import MaskGITScheduler

_OUR_STEP = MaskGITScheduler.step


class Sampler:
    """On a CPU, items go through the networks one at a time.

    That is no slower there, and makes an item's rounding, and so its sound, independent of its batch.
    """

    def __init__(self, pipeline: Any, scheduler: MaskGITScheduler, options: CallOptions) -> None:
        scheduler = scheduler.with_fast_config() if options.fast else scheduler
        self.pipeline, self.scheduler, self.options = pipeline, scheduler, options
        defaults, config = scheduler.config, pipeline.transformer.config
        self.steps: int = options.num_inference_steps or defaults.num_inference_steps
        self.scale: float = (
            defaults.guidance_scale if options.guidance_scale is None else options.guidance_scale
        )
        self.device: torch.device = pipeline._execution_device
        self.mel: MelSettings = pipeline.tokenizer.config.mel
        self.patch: tuple[int, int] = pipeline.tokenizer.patch_size
        self.grid: tuple[int, int] = (config.num_rows, config.num_columns)
        self.frames = config.num_columns * self.patch[1]

    def unmask(self, codes: Tensor, masked: Tensor, items: Sequence[Conditioning], bar: Any) -> Tensor:
        """Draw the masked codes of [batch, rows, columns]."""
        with torch.autocast(self.device.type, enabled=False):  # keeps autocast's cast weights between steps
            return self._unmask(codes, masked, items, bar)

    def _unmask(self, codes: Tensor, masked: Tensor, items: Sequence[Conditioning], bar: Any) -> Tensor:
        pipeline, options = self.pipeline, self.options
        codes, masked = codes.to(self.device), masked.to(self.device)
        initial, generators = masked.flatten(1).sum(1).tolist(), [item.generator for item in items]
        size, interval = (
            1 if self.device.type == "cpu" else len(items),
            self.scheduler.config.guidance_interval,
        )
        guidances = [
            ClassifierFreeGuidance(pipeline.transformer, items[i : i + size], interval)
            for i in range(0, len(items), size)
        ]
        # Our scheduler needs only the masked codes' logits. Someone else's `step` gets the whole grid's.
        is_ours = getattr(self.scheduler.step, "__func__", None) is _OUR_STEP
        for step in range(self.steps if any(initial) else 0):
            scale = self.scheduler.guidance_at(self.scale, step, self.steps)
            logits_mask = masked if is_ours else torch.ones_like(masked)
            grids = zip(codes.split(size), masked.split(size), logits_mask.split(size), strict=True)
            parts = [guidance.logits(grid, scale) for guidance, grid in zip(guidances, grids, strict=True)]
            logits = torch.cat(parts) if len(parts) > 1 else parts[0]
            logits = logits if is_ours else logits.unflatten(0, codes.shape)
            codes, masked = self.scheduler.step(logits, codes, masked, initial, step, self.steps, generators)
            bar.update()
            if options.callback_on_step_end is not None:
                tensors = {"latents": codes, "mask": masked}
                shown = {name: tensors[name] for name in options.callback_on_step_end_tensor_inputs}
                tensors |= options.callback_on_step_end(pipeline, step, self.steps - step - 1, shown) or {}
                codes, masked = tensors["latents"], tensors["mask"]
            if pipeline.interrupt:
                break
        return codes

    def encode(self, mel: Tensor, known: Tensor) -> Tensor:
        """One item's normalised mel to its codes."""
        with inference(self.pipeline.tokenizer, self.device):
            return self.pipeline.tokenizer.encode(mel[None].to(self.device), known[None].to(self.device))[0]

    def decode(
        self, codes: Tensor, item: Conditioning, context: Tensor | None = None, known: Tensor | None = None
    ) -> Tensor:
        """One item's codes to a normalised mel, on the CPU."""
        inputs = [context, known, item.embed] if self.pipeline.tokenizer.condition_dim else [context, known]
        given = [None if x is None else x[None].to(self.device) for x in inputs]
        with inference(self.pipeline.tokenizer, self.device):
            return self.pipeline.tokenizer.decode(codes[None], [item.generator], *given)[0].cpu()

    def vocode(self, log_mel: Tensor, item: Conditioning, known: Tensor | None = None) -> Tensor:
        """One item's natural-log mel to samples, on the CPU."""
        known = None if known is None else known[None].float().to(self.device)
        log_mel = log_mel[None].float().to(self.device)
        with inference(self.pipeline.vocoder, self.device):
            return self.pipeline.vocoder(log_mel, [item.generator], known)[0].cpu()
