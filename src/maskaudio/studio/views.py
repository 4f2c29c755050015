"""A sound as HTML: its spectrogram, axes, player and download link. All text is escaped here."""

from html import escape
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from maskaudio.studio.backend import Sound, file_url
from maskaudio.studio.spectrogram import Picture

_HERTZ_TICKS = (0, 500, 1000, 2000, 4000, 8000, 16_000, 32_000, 64_000, 128_000)


def hint(text: str) -> str:
    return f'<p class="ma-hint">{escape(text)}</p>'


def download(path: Path, label: str = "Download") -> str:
    return (
        f'<a class="ma-download" href="{file_url(path)}" download="{escape(path.name)}">{escape(label)}</a>'
    )


def _axes(picture: Picture, is_small: bool) -> str:
    """The labels of the frequency and time axes."""
    hertz = [tick for tick in _HERTZ_TICKS if picture.height_of(tick) < 0.97]
    if is_small:
        hertz = hertz[::2]
    marks = []
    for tick in hertz:
        label = f"{tick // 1000} kHz" if tick >= 1000 else f"{tick} Hz"
        marks.append(f'<span class="ma-hz" style="bottom:{picture.height_of(tick):.2%}">{label}</span>')
    for time in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, picture.seconds):
        if 0 <= time <= 0.96 * picture.seconds:
            marks.append(f'<span class="ma-s" style="left:{time / picture.seconds:.2%}">{time:g} s</span>')
    return "".join(marks)


def _cells(picture: Picture, hertz: np.ndarray, seconds: np.ndarray) -> str:
    """The cells of a note's grid, row by row from the lowest, as a mask is laid out."""
    rows = picture.height_of(hertz).clip(0, 1)
    columns = (seconds / picture.seconds).clip(0, 1)
    return "".join(
        f'<i class="ma-cell" style="bottom:{low:.3%};height:{high - low:.3%};'
        f'left:{start:.3%};width:{end - start:.3%}"></i>'
        for low, high in pairwise(rows)
        for start, end in pairwise(columns)
    )


def view(
    sound: Sound,
    is_small: bool = False,
    cell_edges: tuple[np.ndarray, np.ndarray] | None = None,
    autoplay: bool = False,
) -> str:
    """Render a sound as a figure. With `cell_edges` in Hz and seconds, it has a grid of cells to select."""
    picture = sound.picture
    channels = {1: "mono", 2: "stereo"}.get(picture.channels, f"{picture.channels} channels")
    return (
        f'<figure class="ma-sound{" ma-small" * is_small}"><figcaption><b>{escape(sound.caption)}</b>'
        f"<span>{picture.seconds:.2f} s, {picture.rate / 1000:g} kHz, {channels}</span></figcaption>"
        f'<div class="ma-plot"><img src="{picture.uri}" alt="Spectrogram" draggable="false">'
        f"{_axes(picture, is_small)}{_cells(picture, *cell_edges) if cell_edges else ''}"
        '<i class="ma-box" hidden></i><i class="ma-playhead" hidden></i></div>'
        f'<div class="ma-bar"><audio controls{" autoplay" * autoplay} preload="metadata" '
        f'src="{file_url(sound.path)}"></audio><button class="ma-edit">Open in Edit</button>'
        f"{download(sound.path)}</div></figure>"
    )
