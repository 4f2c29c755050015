"""A note as grids of codes, and the cells of those grids in seconds and hertz."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel_if import IFSettings
from maskaudio.audio.editing.regions import Region
from maskaudio.errors import InputError, check_number
from maskaudio.models.note_inpainting.prior import UNKNOWN, NoteTransformerConfig

Grid = Tensor | np.ndarray  # a caller's codes or mask


class NoteCodes(NamedTuple):
    """A batch of notes as the VQ-VAE-2's two grids of codes. Row 0 is the lowest.

    Each bottom cell remembers the labels that it was drawn with, or -1 for none.
    """

    top: Tensor  # [batch, rows, columns]
    bottom: Tensor  # [batch, 2 * rows, 2 * columns]
    labels: Tensor  # [batch, 2 * rows, 2 * columns, 2]: indices into the pipeline's pitches and instruments

    @classmethod
    def unlabelled(cls, top: Tensor, bottom: Tensor) -> "NoteCodes":
        """Wrap grids whose pitch and instrument are not known."""
        return cls(top, bottom, torch.full((*bottom.shape, 2), UNKNOWN))

    @classmethod
    def join(cls, notes: Sequence["NoteCodes"]) -> "NoteCodes":
        """Concatenate batches."""
        return cls(
            torch.cat([note.top for note in notes]),
            torch.cat([note.bottom for note in notes]),
            torch.cat([note.labels for note in notes]),
        )

    def split(self) -> list["NoteCodes"]:
        """Return each note as a batch of one."""
        return list(map(NoteCodes, self.top.split(1), self.bottom.split(1), self.labels.split(1)))


def _check_grid(name: str, grid: Tensor, shape: tuple[int, ...], low: int, high: int | Tensor) -> Tensor:
    if grid.shape != shape or grid.is_floating_point():
        raise InputError(
            f"the {name} codes must be whole numbers of shape {list(shape)}, not {list(grid.shape)}"
        )
    if ((grid < low) | (grid >= high)).any():
        raise InputError(f"the {name} codes hold values that this model does not have")
    return grid.long()


def check_codes(codes: Sequence[Grid] | None, config: NoteTransformerConfig) -> NoteCodes:
    """Validate a caller's `NoteCodes`, or a pair of the top and the bottom grid, with or without a batch."""
    if not isinstance(codes, tuple | list) or len(codes) not in (2, 3):
        raise InputError("codes must be an earlier result's codes, or a pair of top and bottom grids")
    grids = [torch.as_tensor(grid).cpu() for grid in codes]
    if grids[0].ndim == 2:
        grids = [grid[None] for grid in grids]
    given = NoteCodes(*grids) if len(grids) == 3 else NoteCodes.unlabelled(*grids)

    batch = len(given.top)
    top_shape = (batch, config.top_rows, config.top_columns)
    bottom_shape = (batch, 2 * config.top_rows, 2 * config.top_columns)
    label_sizes = torch.tensor([config.num_pitches, len(config.instruments)])
    return NoteCodes(
        _check_grid("top", given.top, top_shape, 0, config.codebook_size),
        _check_grid("bottom", given.bottom, bottom_shape, 0, config.codebook_size),
        _check_grid("labels", given.labels, (*bottom_shape, 2), UNKNOWN, label_sizes),
    )


def resized(mask: Tensor, shape: tuple[int, ...]) -> Tensor:
    """Resample a [rows, columns] mask to another grid, where a cell is set if any part of it is."""
    return torch.nn.functional.adaptive_max_pool2d(mask[None].float(), shape)[0].bool()


def cell_edges(settings: IFSettings, grid: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the edges of a grid's rows in Hz, and of its columns in seconds."""
    rows, columns = grid
    hertz = settings.hertz(np.linspace(0, settings.num_bands, rows + 1))
    frames = np.linspace(0, settings.num_frames, columns + 1)
    samples = (frames * settings.hop_length - settings.lead / 2).clip(0, settings.length)
    return hertz, samples / settings.sampling_rate


def regions_of(mask: Tensor, settings: IFSettings, rate: int) -> list[Region]:
    """Return a mask's cells as rectangles of a recording. The top row reaches up without end."""
    hertz, seconds = cell_edges(settings, (mask.shape[0], mask.shape[1]))
    hertz[-1] = math.inf
    regions = []
    for column, cells in enumerate(mask.T.numpy()):
        start = round(seconds[column] * rate)
        stop = round(seconds[column + 1] * rate)
        runs = np.flatnonzero(np.diff(cells, prepend=False, append=False)).reshape(-1, 2)
        regions += [Region(start, stop, hertz[low], hertz[high]) for low, high in runs]
    return regions


def check_mask(mask: Grid | None, grid: tuple[int, int], level: str) -> Tensor:
    """Validate a caller's mask as bool [rows, columns]. None is all of the grid."""
    if mask is None:
        return torch.ones(grid, dtype=torch.bool)
    cells = torch.as_tensor(mask).cpu()
    if cells.shape != grid or not ((cells == 0) | (cells == 1)).all():
        raise InputError(f"a mask of the {level} level must be bool {list(grid)}, not {list(cells.shape)}")
    return cells.bool()


def cells_within(edges: np.ndarray, low: float | None, high: float | None, unit: str) -> Tensor:
    """Return bool [cells]: those that lie at least half within a range, and the one that holds most of it."""
    low = 0 if low is None else check_number("a bound", low)
    high = edges[-1] if high is None else check_number("a bound", high)
    overlap = np.minimum(edges[1:], high) - np.maximum(edges[:-1], low)
    if overlap.max() <= 0:
        raise InputError(
            f"{low:g} to {high:g} {unit} holds no part of a note, which runs from 0 to {edges[-1]:g} {unit}"
        )
    chosen = overlap >= np.diff(edges) / 2
    chosen[overlap.argmax()] = True
    return torch.from_numpy(chosen)
