"""The one decoding loop, and the other networks' passes, each in the precision that `optimize` chose."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from maskaudio.audio.mel import MelSettings
from maskaudio.pipelines.options import CallOptions
from maskaudio.pipelines.specmaskgit.conditions import Item
from maskaudio.runtime.precision import inference
from maskaudio.schedulers import MaskGITScheduler


class Sampler:
    """On a CPU, items go through the networks one at a time.

    That is no slower there, and makes an item's rounding, and so its sound, independent of its batch.
    """

    def __init__(self, pipeline: Any, scheduler: MaskGITScheduler, options: CallOptions) -> None:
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
        self._blank = torch.zeros(config.condition_dim)

    def unmask(self, codes: Tensor, masked: Tensor, items: Sequence[Item], bar: Any) -> Tensor:
        """Draw the masked codes of [batch, rows, columns]."""
        with torch.autocast(self.device.type, enabled=False):  # keeps autocast's cast weights between steps
            return self._unmask(codes, masked, items, bar)

    def _unmask(self, codes: Tensor, masked: Tensor, items: Sequence[Item], bar: Any) -> Tensor:
        pipeline, options = self.pipeline, self.options
        codes, masked = codes.to(self.device), masked.to(self.device)
        initial, generators = masked.flatten(1).sum(1).tolist(), [item.generator for item in items]
        for step in range(self.steps if any(initial) else 0):
            scale = self.scheduler.guidance_at(self.scale, step, self.steps)
            if self.device.type == "cpu":
                parts = zip(codes.split(1), masked.split(1), ([item] for item in items), strict=True)
                logits = torch.cat([self._guided_logits(*part, scale) for part in parts])
            else:
                logits = self._guided_logits(codes, masked, items, scale)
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

    def _guided_logits(self, codes: Tensor, masked: Tensor, items: Sequence[Item], scale: float) -> Tensor:
        # A weight below 1 leans towards the other branch, which is wrong when that is a negative prompt.
        weights = [scale if item.negative is None else max(scale, 1) for item in items]
        branches = [[item.embed for item in items], [item.negative for item in items]]
        if all(
            w == 1 or (i.embed is None and i.negative is None) for w, i in zip(weights, items, strict=True)
        ):
            branches = branches[:1]
        elif not any(weights):
            branches = branches[1:]
        flat = [embed for branch in branches for embed in branch]
        embeds = torch.stack([self._blank if embed is None else embed for embed in flat]).to(self.device)
        conditioned = torch.tensor([embed is not None for embed in flat], device=self.device)
        transformer, copies = self.pipeline.transformer, (len(branches), 1, 1)
        with inference(transformer, self.device):
            logits = transformer(codes.repeat(copies), masked.repeat(copies), embeds, conditioned).float()
        if len(branches) == 1:
            return logits
        wanted, other = logits.chunk(2)
        return other.lerp_(wanted, logits.new_tensor(weights)[:, None, None, None])

    def encode(self, mel: Tensor, known: Tensor) -> Tensor:
        """One item's normalised mel to its codes."""
        with inference(self.pipeline.tokenizer, self.device):
            return self.pipeline.tokenizer.encode(mel[None].to(self.device), known[None].to(self.device))[0]

    def decode(
        self, codes: Tensor, item: Item, context: Tensor | None = None, known: Tensor | None = None
    ) -> Tensor:
        """One item's codes to a normalised mel, on the CPU."""
        given = [None if x is None else x[None].to(self.device) for x in (context, known)]
        with inference(self.pipeline.tokenizer, self.device):
            return self.pipeline.tokenizer.decode(codes[None], [item.generator], *given)[0].cpu()

    def vocode(self, log_mel: Tensor, item: Item, known: Tensor | None = None) -> Tensor:
        """One item's natural-log mel to samples, on the CPU."""
        known = None if known is None else known[None].float().to(self.device)
        log_mel = log_mel[None].float().to(self.device)
        with inference(self.pipeline.vocoder, self.device):
            return self.pipeline.vocoder(log_mel, [item.generator], known)[0].cpu()
