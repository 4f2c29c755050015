"""Autoregressive inpainting of one level of a note's codes (note-inpainting paper, section 3.3)."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.note_inpainting.prior import UNKNOWN, NoteTransformer, to_grid, to_sequence
from maskaudio.pipelines.note_inpainting.codes import NoteCodes
from maskaudio.runtime.precision import inference
from maskaudio.schedulers.sampling import sample_top_p

# Takes the place just drawn and the level's grid [1, rows, columns]. It may return a grid to go on from.
CodeHook = Callable[[int, Tensor], Tensor | None]


def inpaint_codes(
    prior: NoteTransformer,
    codes: NoteCodes,
    mask: Tensor,
    *,
    top_p: float,
    generator: torch.Generator,
    device: torch.device,
    hook: CodeHook,
) -> NoteCodes:
    """Resample the codes of `prior`'s level under `mask` [rows, columns], in order, for a batch of one."""
    level = prior.config.level
    top_rows = prior.config.top_rows
    masked = to_sequence(mask[None], level).to(device)
    top = to_sequence(codes.top, "top").to(device)
    top_labels = to_sequence(codes.labels[:, ::2, ::2], "top").to(device)
    if level == "top":
        sequence = top
        labels = top_labels
        top = top.masked_fill(masked, UNKNOWN)
    else:
        sequence = to_sequence(codes.bottom, level).to(device)
        labels = to_sequence(codes.labels, level).to(device)

    # The decoder reads the code before each place. `sequence` becomes a view, so that they change together.
    previous = F.pad(sequence, (1, 0), value=UNKNOWN)
    sequence = previous[:, 1:]
    places = masked[0].nonzero()[:, 0].tolist()
    uniforms = torch.rand(len(places), 1, generator=generator).to(device)

    # On a CPU, products with a single row gain nothing from lower precision, and the casts cost time.
    full_precision = device.type == "cpu" and prior.dtype == torch.float32
    with inference(prior, device, full_precision=full_precision):
        caches = prior.begin(top, top_labels)
        cached = 0  # the places that the caches hold
        for place, uniform in zip(places, uniforms, strict=True):
            pending = slice(cached, place + 1)  # the kept codes up to this place go through in one pass
            logits = prior.extend(caches, previous[:, pending], labels[:, pending], cached)
            sequence[:, place] = sample_top_p(logits[:, -1], top_p, uniform)
            cached = place + 1

            grid = hook(place, to_grid(sequence, level, top_rows))
            if grid is not None and not torch.equal(changed := to_sequence(grid, level), sequence):
                sequence.copy_(changed)
                caches = prior.begin(top, top_labels)
                cached = 0
    return codes._replace(**{level: to_grid(sequence, level, top_rows).cpu()})
