"""Augmented training clips. Each is a pure function of its random generator, so a run resumes exactly."""

import math
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maskaudio.audio.channels import to_mono
from maskaudio.audio.reading import open_file
from maskaudio.audio.resample import fit_length, resample
from maskaudio.data.folder import Entry, label_key
from maskaudio.errors import InputError, check_number, warn

_TAKE_SECONDS = 20  # longer recordings are cut into takes of at most this
_SILENCE = 1e-3  # of the peak


@dataclass(frozen=True)
class Augmentation:
    """Little audio is easily memorised, so no two clips should be the same."""

    speed: float = 0.0  # the largest change, as a natural logarithm
    gain_db: float = 15.0  # a take's peak is set between full scale and this far below it
    tilt: float = 0.0  # the largest coefficient of a first-order filter
    mix: float = 0.0  # the chance of a second layer with the same label
    max_pause: float = 1.5  # seconds between the repeats of a short sound

    def __post_init__(self) -> None:
        for name, high in {"speed": 1, "gain_db": 80, "tilt": 1, "mix": 1, "max_pause": 60}.items():
            check_number(name, getattr(self, name), 0, high)


@dataclass(frozen=True)
class Take:
    entry: Entry
    start: int
    stop: int


class ClipSource:
    """Digital silence is the easiest code to predict, and a model that sees much of it makes little else.

    So padding is trimmed from each take, and short sounds are repeated, with pauses, to fill a clip.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        rate: int,
        augmentation: Augmentation,
        captions: Mapping[str, list[str]],
    ) -> None:
        self.rate, self.augmentation = rate, augmentation
        self._load = lru_cache(maxsize=1024)(self._read)
        self._open = lru_cache(maxsize=1)(open_file)
        self.takes: list[Take] = []
        self.checksum = 0  # of the names and lengths, to notice a resume on other data
        for entry in entries:
            self._add(entry)
        if not self.takes:
            raise InputError("every recording in the data is silent")
        self._by_label: dict[str, list[Take]] = defaultdict(list)
        for take in self.takes:
            self._by_label[take.entry.label].append(take)
        wordings = {label_key(label): texts for label, texts in captions.items()}
        self.wordings = {label: [label, *wordings.get(label, [])] for label in sorted(self._by_label)}

    def _add(self, entry: Entry) -> None:
        recording = self._open(entry.path)
        cuts = np.linspace(0, recording.length, math.ceil(recording.seconds / _TAKE_SECONDS) + 1).astype(int)
        takes = [Take(entry, int(cuts[i]), int(cuts[i + 1])) for i in range(len(cuts) - 1)]
        if not (audible := [take for take in takes if len(self._load(take)[0])]):
            warn(f"{entry.path} is silent, and is left out")
        self.takes += audible
        summary = ascii((entry.path.name, entry.label, entry.caption, recording.length))
        self.checksum = zlib.crc32(summary.encode(), self.checksum)

    def _read(self, take: Take) -> tuple[np.ndarray, int]:
        """A take at full scale without its padding, and the length of that padding."""
        recording = self._open(take.entry.path)
        samples = resample(to_mono(recording.read(take.start, take.stop)), recording.rate, self.rate)
        peak = np.abs(samples).max(initial=0)
        if peak < 1e-5:
            return samples[:0], 0
        first, last = np.flatnonzero(np.abs(samples) > _SILENCE * peak)[[0, -1]]
        return (samples[first : last + 1] / peak).astype(np.float32), len(samples) - (last + 1 - first)

    def known_sounds(self) -> dict[str, list[str]]:
        """Each label with every other text that training pairs with it."""
        return {
            label: sorted({*texts, *(take.entry.caption for take in self._by_label[label])} - {label, ""})
            for label, texts in self.wordings.items()
        }

    def draw(self, length: int, rng: np.random.Generator) -> tuple[np.ndarray, str, str]:
        """Return `length` mono samples, their label and a caption."""
        take = self.takes[rng.integers(len(self.takes))]
        label, settings = take.entry.label, self.augmentation
        samples = self._layer(take, length, rng)
        if rng.random() < settings.mix:
            layer = self._layer(self._like(take, rng), length, rng)
            samples = 0.8 * samples + rng.uniform(0.2, 0.7) * layer
        tilt = rng.uniform(-settings.tilt, settings.tilt)
        samples[1:] += tilt * samples[:-1]
        gain = 10 ** (-rng.uniform(0, settings.gain_db) / 20) / math.hypot(1, tilt)
        return samples * np.float32(gain), label, take.entry.caption or str(rng.choice(self.wordings[label]))

    def _like(self, take: Take, rng: np.random.Generator) -> Take:
        others = self._by_label[take.entry.label]
        return others[rng.integers(len(others))]

    def _layer(self, take: Take, length: int, rng: np.random.Generator) -> np.ndarray:
        """Lay takes end to end from a random start: padded ones with a pause, others with a crossfade."""
        speed = math.exp(rng.uniform(-self.augmentation.speed, self.augmentation.speed))
        tape = np.zeros(math.ceil(length * speed), np.float32)
        position = None
        while position is None or position < len(tape):
            samples, padding = self._load(take)
            fade = 0 if padding > self.rate // 5 else min(self.rate // 20, len(samples) // 4)
            longest = min(padding, self.augmentation.max_pause * self.rate)
            step = len(samples) - fade + (0 if fade else int(rng.uniform(0.1, 1) * longest))
            if position is None:
                whole = not fade and rng.random() < 0.5 and len(tape) > self.rate
                position = int(rng.uniform(0, 0.4) * self.rate) if whole else -int(rng.uniform(fade, step))
            _add_faded(tape, samples, position, fade, 1.0 if fade else rng.uniform(0.6, 1))
            position += step
            if (
                not fade
                and rng.random() < 0.3
                and self._load(other := self._like(take, rng))[1] > self.rate // 5
            ):
                take = other
        return fit_length(resample(tape, self.rate * speed, self.rate, "MQ"), length)


def _add_faded(tape: np.ndarray, samples: np.ndarray, position: int, fade: int, gain: float) -> None:
    first, last = max(0, -position), min(len(samples), len(tape) - position)
    if first >= last:
        return
    part = samples[first:last] * np.float32(gain)
    if fade:
        index = np.arange(first, last, dtype=np.float32)
        part *= np.sqrt(np.minimum(np.minimum(index + 1, len(samples) - index) / fade, 1))
    tape[position + first : position + last] += part
