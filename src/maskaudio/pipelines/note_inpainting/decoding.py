"""Redrawing the masked codes of one level of one note, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from maskaudio.models.note_inpainting.prior import UNKNOWN, to_grid, to_sequence
from maskaudio.pipelines.note_inpainting.codes import NoteCodes
from maskaudio.runtime.precision import inference
from maskaudio.schedulers.sampling import sample_top_p


@dataclass
class NoteSampler:
    pipeline: Any
    top_p: float
    bar: Any
    callback: Callable[..., dict[str, Any] | None] | None

    def __post_init__(self) -> None:
        self._step = 0

    def redraw(self, codes: NoteCodes, mask: Tensor, level: str, generator: torch.Generator) -> NoteCodes:
        network, device = getattr(self.pipeline, f"{level}_transformer"), self.pipeline._execution_device
        top, top_labels = (
            to_sequence(grid, "top").to(device) for grid in (codes.top, codes.labels[:, ::2, ::2])
        )
        labels = top_labels if level == "top" else to_sequence(codes.labels, level).to(device)
        masked = to_sequence(mask[None], level).to(device)
        # One place late, so that each position holds the code before it.
        previous = torch.nn.functional.pad(
            to_sequence(getattr(codes, level), level), (1, 0), value=UNKNOWN
        ).to(device)
        places, done = masked[0].nonzero()[:, 0].tolist(), 0
        top = top.masked_fill(masked, UNKNOWN) if level == "top" else top
        uniforms = torch.rand(len(places), 1, generator=generator).to(device)
        # On a CPU, products with a single row gain nothing from lower precision, and the casts cost time.
        with inference(
            network, device, full_precision=device.type == "cpu" and network.dtype == torch.float32
        ):
            caches = network.begin(top, top_labels)
            for place, uniform in zip(places, uniforms, strict=True):
                # The kept codes up to this place go through in one pass.
                logits = network.extend(
                    caches, previous[:, done : place + 1], labels[:, done : place + 1], done
                )
                previous[:, place + 1], done = sample_top_p(logits[:, -1], self.top_p, uniform), place + 1
                self.bar.update()
                if self._report(previous, place, level):
                    caches, done = (network.begin(top, top_labels), 0)
        return codes._replace(**{level: to_grid(previous[:, 1:], level, network.config.top_rows).cpu()})

    def _report(self, previous: Tensor, place: int, level: str) -> bool:
        """Show the callback the level's grid. Returns whether it changed that, which spoils the cache."""
        self._step += 1
        if self.callback is None:
            return False
        grid = to_grid(previous[:, 1:], level, self.pipeline.top_transformer.config.top_rows).clone()
        changed = to_sequence(
            (self.callback(self.pipeline, self._step - 1, place, {"latents": grid}) or {}).get(
                "latents", grid
            ),
            level,
        )
        differs = not torch.equal(changed, previous[:, 1:])
        previous[:, 1:] = changed
        return differs
