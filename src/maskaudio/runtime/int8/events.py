"""The event transformer as a path of its own, whose result for a sound does not depend on its batch.

At this size, the layers around the blocks take a third of the time, and a short sound's time goes to the
calls themselves. Products of whole numbers are exact, so a batch can share those. Float products round
differently with their number of rows, so each sequence has its own.
"""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models import EventTransformer
from maskaudio.models.layers.attention import Rotary
from maskaudio.models.specmaskgit.timing import event_timing
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.calibration import Blocks, Inputs, calibrated_blocks, random_grids
from maskaudio.runtime.int8.transformer import SHORT, FastBlock

_GRIDS = 32  # in calibration
_KEPT_CONDITIONS = 2  # a window's guided steps have one, and its other steps another


def _one_at_a_time(block: Callable[..., Tensor], hidden: Tensor, rotary: Rotary) -> Tensor:
    return torch.cat([block(sequence, rotary) for sequence in hidden.split(1)])


class FastEventTransformer:
    """Stands in for `EventTransformer.forward`, and returns logits [batch, rows, columns, codebook]."""

    def __init__(self, network: EventTransformer, blocks: Blocks) -> None:
        self._network = network
        self.blocks = [
            block if isinstance(block, FastBlock) else partial(_one_at_a_time, block) for block in blocks
        ]
        self._conditions: list[tuple[Tensor, Tensor, Tensor]] = []  # the latest, each after its two inputs

        # The first product only ever meets embeddings, so its result is a sum of rows of a table.
        grid = network.grid
        codes = grid.codes.weight.unflatten(0, (grid.rows, -1))
        slots = torch.cat([codes, grid.mask_tokens.weight[:, None]], dim=1).float()
        weight = grid.fold.weight.float().unflatten(1, (3, grid.rows, -1))
        table = torch.einsum("rcd,wtrd->trcw", slots, weight)
        self._table = F.pad(table, (0, 0, 0, 1)).flatten(0, 2).contiguous()  # with zeros for beyond the edge
        self._offsets = (grid.size + 2) * torch.arange(3 * grid.rows).view(3, grid.rows)
        self._targets = grid.targets.weight.unflatten(0, (grid.rows, -1)).mT.contiguous()

    def _embed_codes(self, codes: Tensor, masked: Tensor) -> Tensor:
        size = self._network.grid.size
        slots = F.pad(codes.masked_fill(masked, size), (1, 1), value=size + 1)
        entries = slots.unfold(2, 3, 1).permute(0, 2, 3, 1) + self._offsets  # [batch, columns, taps, rows]
        sums = F.embedding_bag(entries.reshape(-1, self._offsets.numel()), self._table, mode="sum")
        return sums.view(len(codes), codes.shape[2], -1)

    def _condition(self, embeds: Tensor, timing: Tensor) -> Tensor:
        """It is the same at every step of a window."""
        for known_embeds, known_timing, condition in self._conditions:
            if torch.equal(known_embeds, embeds) and torch.equal(known_timing, timing):
                return condition
        parts = map(self._network.embed_condition, embeds.split(1), timing.split(1))
        condition = torch.cat(list(parts)).float() + self._network.grid.fold.bias
        self._conditions = [(embeds.clone(), timing.clone(), condition), *self._conditions][:_KEPT_CONDITIONS]
        return condition

    def _logits(self, hidden: Tensor, codes: Tensor, masked: Tensor) -> Tensor:
        grid = self._network.grid
        copy_head = self._network.copy_head
        hidden = self._network.output_norm(hidden.to(self._targets.dtype))
        logits = hidden.new_empty(len(hidden), grid.rows, hidden.shape[1], grid.size)
        for index, sequence in enumerate(hidden):
            features = grid.head(sequence).unflatten(1, (grid.rows, -1)).transpose(0, 1)
            torch.baddbmm(grid.bias, features, self._targets, out=logits[index])
            if copy_head is not None:
                boosts = copy_head(sequence[None], codes[index, None], masked[index, None], grid.size)
                logits[index] += boosts[0]
        return logits

    def __call__(self, codes: Tensor, masked: Tensor, embeds: Tensor, timing: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            hidden = self._embed_codes(codes, masked).add_(self._condition(embeds, timing))
            is_short = hidden.shape[1] <= SHORT
            rotary = self._network.rotary(hidden if is_short else hidden[:0].to(cpu_float_type()))
            for block in self.blocks:
                hidden = block(hidden, rotary)
            return self._logits(hidden, codes, masked)


def _random_events(network: EventTransformer, count: int, columns: int, generator: torch.Generator) -> Inputs:
    """The first block's inputs for whole events, series, and stretches of longer sounds, in turn."""
    codes, masked, embeds, conditioned = random_grids(network.config, count, generator)
    timings = [
        event_timing(columns, True, columns),
        event_timing(columns, True, None, True),
        event_timing(columns),
    ]
    timing = torch.stack([timings[index % len(timings)] for index in range(count)])
    hidden = network.embed(codes[..., :columns], masked[..., :columns], embeds, conditioned, timing).float()
    return hidden, network.rotary(hidden.to(cpu_float_type()))


def fast_event_transformer(network: EventTransformer) -> FastEventTransformer | None:
    """Calibrate on many short grids, and test each block on a whole one."""

    def draw_inputs() -> tuple[Inputs, Inputs]:
        generator = torch.Generator().manual_seed(0)
        columns = network.config.num_columns
        calibration = _random_events(network, _GRIDS, min(columns, 20), generator)
        return calibration, _random_events(network, 1, columns, generator)

    blocks = calibrated_blocks(network, draw_inputs)
    return None if blocks is None else FastEventTransformer(network, blocks)
