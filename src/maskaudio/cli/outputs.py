"""Which files a command will write, all settled before any work starts, and what it says about each."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maskaudio.audio.io.read import find_audio_files, open_file
from maskaudio.audio.io.source import Recording
from maskaudio.audio.io.write import check_suffix, is_lossless
from maskaudio.errors import InputError
from maskaudio.utils.files import check_writable, numbered
from maskaudio.utils.prompts import file_stem

_PLOT_SUFFIXES = (".png", ".jpg", ".svg", ".pdf")


@dataclass(frozen=True)
class Target:
    audio: Path
    plot: Path | None


def name_for_prompt(prompt: str, index: int, count: int) -> Path:
    """In a list, the place comes first, which keeps names apart."""
    words = file_stem(prompt.lower())
    return Path(f"{index + 1:0{len(str(count))}}-{words}.wav" if count > 1 else f"{words}.wav")


def list_inputs(source: Path, output: Path) -> dict[Path, Path]:
    """Each input file, with its name in an output folder. Lossy files become WAV, to lose nothing more."""
    files, root = [source], source.parent
    if source.is_dir():
        files, root = find_audio_files(source), source
        if source.resolve() in output.resolve().parents:  # an earlier run's results are not inputs
            files = [file for file in files if output.resolve() not in file.resolve().parents]
        if not files:
            raise InputError(f"{source} holds no audio files outside {output}")
    stems = Counter(str(file.with_suffix("")).lower() for file in files)
    names = {}
    for file in files:
        name = file.relative_to(root)
        if not is_lossless(file):
            name = (
                Path(f"{name}.wav")
                if stems[str(file.with_suffix("")).lower()] > 1
                else name.with_suffix(".wav")
            )
        names[file] = name
    return names


def _is_folder(text: str, several: bool) -> bool:
    return text.endswith(("/", os.sep)) or Path(text).is_dir() or (several and not Path(text).suffix)


def plan_targets(
    names: Sequence[Path], count: int, output: str, plot: str | None, force: bool, from_many: bool
) -> list[list[Target]]:
    """`count` targets for each sound. `names` are the sounds' names within an output folder."""
    several = from_many or count > 1
    if _is_folder(output, several):
        paths = [path for name in names for path in numbered(Path(output) / name, count)]
        root = Path(output)
    elif from_many:
        raise InputError(f"there is a result for each input, so the output must be a folder, not {output}")
    else:
        check_suffix(Path(output))
        paths, root = numbered(Path(output), count), Path(output).parent

    plots: Sequence[Path | None] = [None] * len(paths)
    if plot == "" or (plot and _is_folder(plot, several)):
        stems = Counter(path.with_suffix("") for path in paths)
        unique = [
            Path(f"{path}.png") if stems[path.with_suffix("")] > 1 else path.with_suffix(".png")
            for path in paths
        ]
        plots = [Path(plot or root) / path.relative_to(root) for path in unique]
    elif plot:
        if Path(plot).suffix.lower() not in _PLOT_SUFFIXES:
            raise InputError(f"cannot plot to {plot}: its suffix must be one of {', '.join(_PLOT_SUFFIXES)}")
        plots = numbered(Path(plot), len(paths))

    for path in filter(None, [*paths, *plots]):
        check_writable(path, overwrite=force)
    targets = [Target(*pair) for pair in zip(paths, plots, strict=True)]
    return [targets[start : start + count] for start in range(0, len(targets), count)]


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
        from maskaudio.audio.analysis.plot import plot_spectrograms

        result = open_file(path)
        plot_spectrograms(plot, [("before", before), ("after", result)] if before else [(title, result)])
