"""Letting go of an input so that its edit can replace it. Windows replaces no file that is open."""

import os
import tempfile
import weakref
from pathlib import Path
from typing import IO

from maskaudio.audio.containers.byte_range import ByteRange

OPEN_FILES_ARE_LOCKED = os.name == "nt"
_inputs: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()


def open_input(path: Path) -> IO[bytes]:
    """Open a file for reading, in such a way that `release` can find it."""
    stream = path.open("rb")
    _inputs.add(stream)
    return stream


def release(path: Path) -> None:
    """Where open files are locked, move every reader of `path` over to a temporary copy."""
    if not OPEN_FILES_ARE_LOCKED or not path.exists():
        return
    for stream in list(_inputs):
        if not stream.closed and os.path.samestat(os.fstat(stream.fileno()), path.stat()):
            _move_to_copy(stream)


def _move_to_copy(stream: IO[bytes]) -> None:
    with tempfile.TemporaryFile() as copy:
        copy.writelines(ByteRange.of(stream).blocks())
        copy.flush()  # both files now stand at their ends, so the stream's buffer stays true
        os.dup2(copy.fileno(), stream.fileno(), inheritable=False)
