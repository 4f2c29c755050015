"""A note as grids of codes, and the cells of those grids in seconds and hertz."""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel_if import IFSettings
from maskaudio.audio.editing.regions import Region
from maskaudio.errors import InputError, check_number
from maskaudio.models.note_inpainting.prior import UNKNOWN


class NoteCodes(NamedTuple):
    """Row 0 is the lowest. Each bottom cell remembers the labels it was drawn with, or -1 for none."""

    top: Tensor  # [batch, rows, columns]
    bottom: Tensor  # [batch, 2 * rows, 2 * columns]
    labels: Tensor  # [batch, 2 * rows, 2 * columns, 2]: indices into the pipeline's pitches and instruments

    @classmethod
    def unlabelled(cls, top: Tensor, bottom: Tensor) -> "NoteCodes":
        return cls(top, bottom, torch.full((*bottom.shape, 2), UNKNOWN))

    def split(self) -> list["NoteCodes"]:
        return [NoteCodes(*grids) for grids in zip(*(grid.split(1) for grid in self), strict=True)]


def check_codes(codes: Any, config: Any) -> NoteCodes:
    """Accept `NoteCodes`, or a pair of the top and the bottom grid."""
    if not isinstance(codes, tuple | list) or len(codes) not in (2, 3):
        raise InputError("codes must be an earlier result's codes, or a pair of top and bottom grids")
    grids = [torch.as_tensor(grid).cpu() for grid in codes]
    grids = [grid[None] for grid in grids] if grids[0].ndim == 2 else grids
    codes = NoteCodes(*grids) if len(grids) == 3 else NoteCodes.unlabelled(*grids)
    count, rows, columns = len(codes.top), config.top_rows, config.top_columns
    shapes = [(count, rows, columns), (count, 2 * rows, 2 * columns), (count, 2 * rows, 2 * columns, 2)]
    limits = [config.codebook_size] * 2 + [torch.tensor([config.num_pitches, len(config.instruments)])]
    for (name, grid), shape, low, high in zip(
        codes._asdict().items(), shapes, (0, 0, UNKNOWN), limits, strict=True
    ):
        if grid.shape != shape or grid.is_floating_point():
            raise InputError(
                f"the {name} codes must be whole numbers of shape {list(shape)}, not {list(grid.shape)}"
            )
        if ((grid < low) | (grid >= high)).any():
            raise InputError(f"the {name} codes hold values that this model does not have")
    return NoteCodes(*(grid.long() for grid in codes))


def resized(mask: Tensor, shape: tuple[int, ...]) -> Tensor:
    """A [rows, columns] mask on another grid, where a cell is set if any part of it is."""
    return torch.nn.functional.adaptive_max_pool2d(mask[None].float(), shape)[0].bool()


def cell_edges(settings: IFSettings, grid: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The rows' edges in Hz, and the columns' in seconds."""
    frames = np.linspace(0, settings.num_frames, grid[1] + 1)
    samples = (frames * settings.hop_length - settings.lead / 2).clip(0, settings.length)
    return settings.hertz(np.linspace(0, settings.num_bands, grid[0] + 1)), samples / settings.sampling_rate


def regions_of(mask: Tensor, settings: IFSettings, rate: int) -> list[Region]:
    """A mask's cells as rectangles of a recording. The top row reaches up without end."""
    hertz, seconds = cell_edges(settings, (mask.shape[0], mask.shape[1]))
    hertz[-1], regions = math.inf, []
    for column, cells in enumerate(mask.T.numpy()):
        start, stop = (round(time * rate) for time in seconds[column : column + 2])
        runs = np.flatnonzero(np.diff(cells, prepend=False, append=False)).reshape(-1, 2)
        regions += [Region(start, stop, hertz[low], hertz[high]) for low, high in runs]
    return regions


def check_mask(mask: Any, grid: tuple[int, int], level: str) -> Tensor:
    """All of the grid if `mask` is None."""
    mask = torch.ones(grid) if mask is None else torch.as_tensor(mask).cpu()
    if mask.shape != grid or not ((mask == 0) | (mask == 1)).all():
        raise InputError(f"a mask of the {level} level must be bool {list(grid)}, not {list(mask.shape)}")
    return mask.bool()


def cells_within(edges: np.ndarray, low: float | None, high: float | None, unit: str) -> Tensor:
    """bool [cells]: those that lie at least half within a range, or else the one that holds most of it."""
    low, high = (
        bound if value is None else check_number("a bound", value)
        for value, bound in ((low, 0), (high, edges[-1]))
    )
    overlap = np.minimum(edges[1:], high) - np.maximum(edges[:-1], low)
    if overlap.max() <= 0:
        raise InputError(
            f"{low:g} to {high:g} {unit} holds no part of a note, which runs from 0 to {edges[-1]:g} {unit}"
        )
    return torch.from_numpy((overlap >= np.diff(edges) / 2) | (np.arange(len(overlap)) == overlap.argmax()))
