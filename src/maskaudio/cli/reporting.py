"""What a command says about each file that it has written."""

import sys
from pathlib import Path
from typing import Any

from maskaudio.audio.reading import open_file
from maskaudio.audio.recording import Recording


def announce(
    path: Path,
    seed: int,
    pipeline: Any,
    plot: Path | None = None,
    before: Recording | None = None,
    title: str = "",
) -> None:
    report, encoding = (
        f"{path} (seed {seed}, {pipeline.precision} on {pipeline.device.type})",
        sys.stdout.encoding or "utf-8",
    )
    print(report.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    if plot is not None:
        from maskaudio.audio.plot import plot_spectrograms

        result = open_file(path)
        plot_spectrograms(plot, [("before", before), ("after", result)] if before else [(title, result)])
