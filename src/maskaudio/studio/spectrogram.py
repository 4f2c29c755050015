"""A spectrogram as a bare image, whose axes the page draws."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from PIL import Image

from maskaudio.audio.analysis.spectrum import overview
from maskaudio.audio.io.source import Recording

KNEE_HZ = 700  # the axis is linear below this, and logarithmic above
_ROWS, _COLUMNS, _RANGE_DB = 320, 900, 80


@dataclass(frozen=True)
class Picture:
    """A spectrogram's image as a data URI, with what is needed to label its axes."""

    uri: str
    seconds: float
    rate: int
    channels: int
    top_db: float

    def height_of(self, hertz: float | np.ndarray) -> np.ndarray:
        """Return a frequency's height in the image, from 0 at the bottom to 1 at the top."""
        return np.log1p(hertz / KNEE_HZ) / np.log1p(self.rate / 2 / KNEE_HZ)


def draw(recording: Recording, like: Picture | None = None) -> Picture:
    """Draw a recording's spectrogram, on the color scale of the picture that it is `like`."""
    power = overview(recording, _COLUMNS, frames_per_column=16) / recording.rate
    nyquist = recording.rate / 2
    edges = KNEE_HZ * np.expm1(np.linspace(0, np.log1p(nyquist / KNEE_HZ), _ROWS, endpoint=False))
    first_bins = np.rint(edges / nyquist * (len(power) - 1)).astype(int)
    levels = 10 * np.log10(np.maximum.reduceat(power, first_bins)[::-1] + 1e-24)
    top = max(-100, float(levels.max())) if like is None else like.top_db
    pixels = colormaps["magma"](1 + (levels - top) / _RANGE_DB, bytes=True)
    file = io.BytesIO()
    Image.fromarray(pixels[..., :3]).save(file, "JPEG", quality=88)
    uri = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    return Picture(uri, recording.seconds, recording.rate, recording.channels, top)
