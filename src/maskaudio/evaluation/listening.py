"""Recordings through an embedder."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
import torch
from tqdm.auto import tqdm

from maskaudio.audio.channels import to_mono
from maskaudio.data.folder import Entry, report_skipped
from maskaudio.errors import InputError
from maskaudio.evaluation.embedders import Embedder

Item = TypeVar("Item", bound=Entry)


def embed_each(entries: Sequence[Item], embedder: Embedder, name: str) -> Iterator[tuple[Item, np.ndarray]]:
    """Yield each readable entry with its [rows, width]. The others are listed in a warning."""
    skipped = []
    for entry in tqdm(entries, name, unit="clip", leave=False, delay=2):
        try:
            recording = entry.open()
            samples = to_mono(recording.read(0, recording.length)).astype(np.float32)
        except InputError as error:
            skipped.append(str(error))
            continue
        rows = embedder(samples, recording.rate)
        rows = np.atleast_2d(rows.detach().float().cpu() if isinstance(rows, torch.Tensor) else rows)
        if rows.ndim != 2 or not rows.size or not np.isfinite(rows).all():
            raise InputError(
                f"the embedder must give finite [rows, width]; for {entry.path} it gave {list(rows.shape)}"
            )
        yield entry, rows
    report_skipped(skipped)
    if len(skipped) == len(entries):
        raise InputError(f"none of the {name} clips can be read")
