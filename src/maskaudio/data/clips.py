"""Augmented training clips. Each is a pure function of its random generator, so a run resumes exactly."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.data.folder import Entry, report_skipped
from maskaudio.data.sampler import Seed, item_rng, shuffled
from maskaudio.data.segments import Segment, SegmentDataset
from maskaudio.data.tiling import longest_pause, tile_with_gaps
from maskaudio.errors import InputError, check_number
from maskaudio.utils.prompts import label_key

Clip = tuple[np.ndarray, str, str]  # mono samples, their label and a caption


@dataclass(frozen=True)
class Augmentation:
    """A recipe's `augmentation`. Little audio is easily memorised, so no two clips should be the same.

    Attributes:
        speed: The largest change, as a natural logarithm.
        gain_db: A take's peak is set between full scale and this far below it.
        tilt: The largest coefficient of a first-order filter.
        mix: The chance of a second layer with the same label.
        max_pause: Seconds between the repeats of a short sound.
    """

    speed: float = 0.0
    gain_db: float = 15.0
    tilt: float = 0.0
    mix: float = 0.0
    max_pause: float = 1.5

    def __post_init__(self) -> None:
        for name, high in {"speed": 1, "gain_db": 80, "tilt": 1, "mix": 1, "max_pause": 60}.items():
            check_number(name, getattr(self, name), 0, high)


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
        *,
        balanced: bool = False,
        manifest: Path | None = None,
        skipped: Sequence[str] = (),
        decoded: Path | None = None,
    ) -> None:
        self.rate = rate
        self.augmentation = augmentation
        self.balanced = balanced
        self._store = SegmentDataset(entries, rate, manifest, decoded)
        self.segments = self._store.all
        self.checksum = self._store.checksum
        self.seconds = self._store.seconds
        self.skipped = [*self._store.skipped, *skipped]
        report_skipped(self.skipped)
        if not self.segments:
            raise InputError("every recording in the data is silent or unreadable")
        self._by_label: dict[str, list[Segment]] = defaultdict(list)
        recordings: dict[str, dict[Entry, list[Segment]]] = defaultdict(lambda: defaultdict(list))
        for segment in self.segments:
            self._by_label[segment.entry.label].append(segment)
            recordings[segment.entry.label][segment.entry].append(segment)
        self._tree = [list(of_label.values()) for of_label in recordings.values()]
        self.recordings = sum(map(len, self._tree))
        wordings = {label_key(label): texts for label, texts in captions.items()}
        self.wordings = {label: [label, *wordings.get(label, [])] for label in sorted(self._by_label)}

    def known_sounds(self) -> dict[str, list[str]]:
        """Each label with every other text that training pairs with it."""
        return {
            label: sorted(
                {*texts, *(segment.entry.caption for segment in self._by_label[label])} - {label, ""}
            )
            for label, texts in self.wordings.items()
            if label
        }

    def segment_at(self, position: int, seed: Seed) -> Segment:
        """An epoch has each take once. When `balanced`, labels take turns, and so do their recordings."""
        if not self.balanced:
            return self.segments[shuffled(position, len(self.segments), seed)]
        choices: Any = self._tree
        for _ in range(3):
            index = shuffled(position, len(choices), seed)
            position, seed, choices = position // len(choices), (*seed, index + 1), choices[index]
        return choices

    def locate(self, position: int, seed: Seed) -> tuple["ClipSource", int, Seed]:
        """The source that has the item at `position`, with the item's position and seed there."""
        return self, position, seed

    def clip_at(self, position: int, seed: Seed, length: int) -> Clip:
        return self.draw(length, item_rng(position, seed), self.segment_at(position, seed))

    def draw(self, length: int, rng: np.random.Generator, segment: Segment | None = None) -> Clip:
        segment = segment or self.segments[rng.integers(len(self.segments))]
        label = segment.entry.label
        settings = self.augmentation
        samples = self._layer(segment, length, rng)
        if rng.random() < settings.mix:
            layer = self._layer(self._like(segment, rng), length, rng)
            samples = 0.8 * samples + rng.uniform(0.2, 0.7) * layer
        tilt = rng.uniform(-settings.tilt, settings.tilt)
        samples[1:] += tilt * samples[:-1]
        gain = 10 ** (-rng.uniform(0, settings.gain_db) / 20) / math.hypot(1, tilt)
        return (
            samples * np.float32(gain),
            label,
            segment.entry.caption or str(rng.choice(self.wordings[label])),
        )

    def _like(self, segment: Segment, rng: np.random.Generator) -> Segment:
        others = self._by_label[segment.entry.label]
        return others[rng.integers(len(others))]

    def _layer(self, segment: Segment, length: int, rng: np.random.Generator) -> np.ndarray:
        speed = math.exp(rng.uniform(-self.augmentation.speed, self.augmentation.speed))
        buffer = np.zeros(math.ceil(length * speed), np.float32)

        def sounds() -> Iterator[tuple[np.ndarray, int]]:
            """The take over and over, though one that is followed by a pause may give way to its like."""
            current = segment
            while True:
                yield (sound := self._sound(current))
                if sound[1] and rng.random() < 0.3 and self._sound(other := self._like(current, rng))[1]:
                    current = other

        tile_with_gaps(buffer, sounds(), self.rate, rng)
        return fit_length(resample(buffer, self.rate * speed, self.rate, "MQ"), length)

    def _sound(self, segment: Segment) -> tuple[np.ndarray, int]:
        samples, padding = self._store.load(segment)
        return samples, longest_pause(samples, padding, self.rate, self.augmentation.max_pause)


@dataclass(frozen=True)
class ReplayDataset:
    """New clips, and among them a `share` of old ones, which keep a model from forgetting."""

    new: ClipSource
    old: ClipSource
    share: float

    @property
    def rate(self) -> int:
        return self.new.rate

    @property
    def checksum(self) -> tuple[int, int]:
        return self.new.checksum, self.old.checksum

    def known_sounds(self) -> dict[str, list[str]]:
        return self.new.known_sounds()

    def is_old(self, position: int) -> bool:
        return int((position + 1) * self.share) > int(position * self.share)

    def locate(self, position: int, seed: Seed) -> tuple[ClipSource, int, Seed]:
        old_so_far = int(position * self.share)
        if self.is_old(position):
            return self.old, old_so_far, (*seed, 1)
        return self.new, position - old_so_far, seed

    def clip_at(self, position: int, seed: Seed, length: int) -> Clip:
        source, position, seed = self.locate(position, seed)
        return source.clip_at(position, seed, length)


def maybe_paired(
    clips: ClipSource | ReplayDataset, position: int, seed: Seed, length: int, share: float
) -> tuple[np.ndarray, str, str, str]:
    """A clip, and the caption of the other sound that a `share` of clips have mixed in."""
    samples, label, caption = clips.clip_at(position, seed, length)
    if share and item_rng(position, (*seed, 2)).random() < share:
        other, other_label, other_caption = clips.clip_at(position, (*seed, 3), length)
        if other_label != label:
            return np.float32(0.7) * (samples + other), label, caption, other_caption
    return samples, label, caption, ""
