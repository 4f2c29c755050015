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
_PAGE_OUT = 21  # Linux's MADV_PAGEOUT, which never changes what the memory holds


def offload_to_disk(parameters: Iterable[nn.Parameter]) -> None:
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
                padding = -file.tell() % _ALIGNMENT
                offsets.append(file.seek(file.tell() + padding))
                file.write(weight.detach().flatten().view(torch.uint8).numpy().data)
            file.flush()
            pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    except (OSError, ValueError):
        return
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    for weight, offset in zip(weights, offsets, strict=True):
        if libc:  # a checkpoint's file stays mapped while any of its weights is in use
            start = weight.data_ptr() // mmap.PAGESIZE * mmap.PAGESIZE
            libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(weight.nbytes), _PAGE_OUT)
        mapped = torch.frombuffer(pages, dtype=weight.dtype, count=weight.numel(), offset=offset)
        weight.data = mapped.view(weight.shape)
        weight._spilled_at = weight.data_ptr()  # type: ignore[attr-defined]
    if hasattr(libc, "malloc_trim"):
        libc.malloc_trim(0)  # type: ignore[union-attr]  # glibc would keep the freed weights' pages
