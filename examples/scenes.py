"""Random ten-second scenes from a sound font: repeated effects, drum patterns, melodies and chords."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sound_font import FONT, synthesize

RATE, SECONDS = 44_100, 10
_TICKS, _SLOT = 100, 13  # in a second; seconds from one scene to the next, in which the reverb dies away
_DRUM_BANK, _DRUM_CHANNEL = 128, 9
_KICK, _SNARE, _HI_HAT = 36, 38, 42
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
Note = tuple[float, float, int]  # start, length and key


@dataclass(frozen=True)
class Scene:
    presets: Sequence[tuple[int, int]]  # banks and programs, which take turns
    every: tuple[float, float]  # the range of seconds from one note to the next
    keys: tuple[int, int] = (60, 60)  # the range of a scene's own key
    font: str = "GM"
    style: str = "repeats"  # or melody, chords or beat
    hold: float | None = None  # seconds; until the next note if left out
    steady: bool = False  # repeats keep time
    wander: int = 1  # semitones by which repeats stray from the key
    count: int = 4  # of training scenes

    def notes(self, rng: np.random.Generator) -> Iterator[Note]:
        key, pulse = int(rng.integers(self.keys[0], self.keys[1] + 1)), rng.uniform(*self.every)
        time, degree, count = 0.0, 0, 0
        while time < SECONDS:
            step = pulse
            if self.style == "repeats":
                keys = [key + int(rng.integers(-self.wander, self.wander + 1))]
                step = pulse * rng.uniform(0.97, 1.03) if self.steady else rng.uniform(*self.every)
            elif self.style == "beat":
                on_the_beat = {0: [_KICK], 2: [_SNARE]}.get(count % 4)
                keys = [_HI_HAT, *(on_the_beat or [_KICK] * (rng.random() < 0.25))]
            else:
                degree = int(np.clip(degree + rng.choice([-3, -2, -1, -1, 1, 1, 2, 3]), -4, 6))
                voices = (0, 4, 7, 9, 11) if self.style == "chords" else (0,)
                keys = [key + 12 * ((degree + v) // 7) + _MAJOR[(degree + v) % 7] for v in voices]
                step = pulse * rng.choice([1, 1, 1, 2])
            strum = 0.015 * (self.style == "chords")
            yield from ((time + i * strum, self.hold or step - 0.03, k) for i, k in enumerate(keys))
            time, count = time + step, count + 1

    def render(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """[count, samples], each with its own amount of reverb."""
        timed: list[tuple[float, list[int]]] = []
        for index in range(count):
            bank, program = self.presets[index % len(self.presets)]
            channel, start = _DRUM_CHANNEL if bank == _DRUM_BANK else 0, index * _SLOT
            setup = [[0xB0, 0, bank % _DRUM_BANK], [0xC0, program], [0xB0, 91, rng.integers(10, 128)]]
            messages = [(0.0, message) for message in setup] + [(SECONDS + 0.1, [0xB0, 120, 0])]
            for time, length, key in self.notes(rng):
                messages += [(time, [0x90, key, rng.integers(85, 120)])]
                messages += [(min(time + length, SECONDS + 0.1), [0x80, key, 0])]
            timed += [(start + time, [status | channel, *rest]) for time, (status, *rest) in messages]
        events = _track([*timed, (count * _SLOT, [0xB0, 120, 0])])
        samples = synthesize(FONT.with_stem(f"FluidR3_{self.font}"), events, _TICKS, RATE, reverb=True)
        scenes = samples[: count * _SLOT * RATE].reshape(count, -1)[:, : SECONDS * RATE]
        return 0.9 * scenes / np.abs(scenes).max(1, keepdims=True)


def _track(timed: list[tuple[float, list[int]]]) -> bytes:
    """Each message after its delay, which MIDI writes in groups of seven bits."""
    events, now = bytearray(), 0
    for time, message in sorted(timed, key=lambda event: event[0]):
        high, low = divmod(round(time * _TICKS) - now, 128)
        events += bytes([0x80 | high] * bool(high) + [low, *message])
        now = round(time * _TICKS)
    return bytes(events)
