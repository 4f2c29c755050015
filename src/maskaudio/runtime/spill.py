"""Float weights that the 8-bit path no longer reads, moved out of memory and still usable."""

import ctypes
import mmap
import sys
import tempfile
from collections.abc import Iterable

import torch
from torch import nn

MIN_BYTES = 4_000_000  # in one call; less is not worth a file
_ALIGNMENT = 64


def spill(parameters: Iterable[nn.Parameter]) -> None:
    """Back `parameters` with a nameless temporary file, whose pages come back only if they are read.

    Their values do not change, and they can still be trained. With no room for the file, they stay put.
    """
    weights = [weight for weight in parameters if getattr(weight, "_spilled_at", None) != weight.data_ptr()]
    if sum(weight.nbytes for weight in weights) < MIN_BYTES:
        return
    offsets = []
    try:
        with tempfile.TemporaryFile() as file:
            for weight in weights:
                offsets.append(file.seek(-(-file.tell() // _ALIGNMENT) * _ALIGNMENT))
                file.write(weight.detach().flatten().view(torch.uint8).numpy().data)
            file.flush()
            pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    except (OSError, ValueError):
        return
    for weight, offset in zip(weights, offsets, strict=True):
        weight.data = torch.frombuffer(pages, dtype=weight.dtype, count=weight.numel(), offset=offset).view(
            weight.shape
        )
        weight._spilled_at = weight.data_ptr()  # type: ignore[attr-defined]
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)  # glibc would keep the freed weights' pages
