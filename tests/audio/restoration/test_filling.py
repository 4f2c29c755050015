import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from signals import band_db, db, noise, tone

from maskaudio import InputError
from maskaudio.audio.editing.regions import Region, covered
from maskaudio.audio.io.source import ArrayRecording
from maskaudio.audio.restoration.autoregressive import extrapolate, fit_burg, solve_gap
from maskaudio.audio.restoration.patch import is_in_speech
from maskaudio.audio.restoration.planning import plan_fills
from maskaudio.audio.restoration.restored import RestoredRecording

RATE = 16_000


def fill(samples, spans, method="auto", rate=RATE, damage=0.0):
    samples = np.atleast_2d(samples).astype(float)
    regions = [Region(*span) for span in spans]
    samples[:, covered(regions, samples.shape[1])] = damage
    recording = ArrayRecording(samples, rate)
    fills = plan_fills(recording, regions, method)
    result = np.concatenate(list(RestoredRecording(recording, fills).blocks()), axis=1)
    return result, [fill.method for fill in fills]


def chord(seconds, rate):
    return sum(tone(seconds, rate, hz, 0.2) for hz in (220, 277.2, 329.6, 1661)) + noise(seconds, rate, 1e-3)


def test_burg_recovers_a_known_process_and_extrapolates_as_scipy_does():
    taps = [1, -1.2, 0.8]
    samples = signal.lfilter([1], taps, noise(2, RATE))
    assert fit_burg(samples, 2) == pytest.approx(taps, abs=0.02)
    expected = signal.lfilter([1], taps, np.zeros(300), zi=signal.lfiltic([1], taps, samples[::-1]))[0]
    assert extrapolate(samples, np.array(taps), 300) == pytest.approx(expected, rel=1e-6, abs=0)


@given(st.integers(1, 12), st.integers(1, 20), st.integers(0, 99))
def test_the_gap_is_the_least_squares_solution(order, count, seed):
    samples = np.random.default_rng(seed).standard_normal(60 + count)
    taps = fit_burg(samples, order)
    matrix = np.stack([np.convolve(column, taps, "valid") for column in np.eye(len(samples))], axis=1)
    gap = np.arange(30, 30 + count)
    expected = np.linalg.lstsq(matrix[:, gap], -np.delete(matrix, gap, 1) @ np.delete(samples, gap))[0]
    assert solve_gap(samples[:30], samples[-30:], taps, count) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("rate", "seconds"), [(16_000, 0.001), (16_000, 0.08), (44_100, 0.02)])
def test_a_chord_is_restored(rate, seconds):
    clean = chord(1, rate)
    gap = slice(rate // 2, rate // 2 + round(seconds * rate))
    result, methods = fill(clean, [(gap.start, gap.stop)], rate=rate)
    assert methods == ["interpolate"]
    assert db(clean[gap]) - db(result[0, gap] - clean[gap]) > 25


@pytest.mark.parametrize("below", [None, 1000])
def test_noise_does_not_fade(below):
    clean = noise(4, RATE, below=below)
    starts = range(8000, 56_000, 8000)
    result, _ = fill(clean, [(start, start + 1600) for start in starts])
    middles = np.concatenate([result[0, start + 500 : start + 1100] for start in starts])
    assert db(middles) == pytest.approx(db(clean), abs=2)
    assert below is None or band_db(result[0], RATE, 2000, 8000) < db(clean) - 45


def test_hiss_under_a_tone_does_not_fade():
    clean = tone(2, RATE) + noise(2, RATE, 0.003)
    result, _ = fill(clean, [(16_000, 17_900)])
    assert band_db(result[0, 16_200:17_800], RATE, 2000, 7000) == pytest.approx(
        band_db(clean, RATE, 2000, 7000), abs=3
    )


def test_a_repeating_passage_is_found_and_aligned():
    notes = [tone(0.25, RATE, hz) * np.hanning(4000) for hz in (300, 450, 380, 600, 520, 340)]
    bar = np.concatenate([*notes, np.zeros(137)])
    clean = np.tile(bar + noise(len(bar) / RATE, RATE, 0.01), 4)
    result, methods = fill(clean, [(40_000, 56_000)])
    assert methods == ["patch"]
    assert db(result - clean) < -60


def syllables(octaves=5, pitch=120, rests=(3, 11, 27)):
    """Four seconds of bursts that never repeat: a fundamental, and a formant that jumps within `octaves`."""
    rng = np.random.default_rng(0)
    bursts = []
    for index in range(32):
        hz = 6400 / 2 ** rng.uniform(0, octaves)
        formant = signal.lfilter(
            *signal.butter(2, [hz / 1.2, hz * 1.2], "band", fs=RATE), rng.normal(size=2000)
        )
        burst = formant / formant.std() + tone(0.125, RATE, pitch, 0.7)
        level = 0.1 * 10 ** rng.uniform(-1, 0) * (index not in rests)
        bursts.append(level * signal.windows.tukey(2000, 0.1) * burst)
    return np.concatenate(bursts) + noise(4, RATE, 1e-4)


def test_lost_syllables_give_way_to_room_tone():
    clean = syllables()
    result, methods = fill(np.stack([clean, -clean]), [(25_000, 41_000)])
    assert methods == ["interpolate"]
    assert result[0, 30_000:36_000].std() == pytest.approx(1e-4, rel=0.25)
    assert result[0, 25_000:25_040].std() > 1e-3
    assert result[0] == pytest.approx(-result[1])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, True),
        ({"octaves": 0}, False),
        ({"octaves": 3, "pitch": 700}, False),
        ({"rests": range(6, 32)}, False),
    ],
    ids=["speech", "one timbre", "a cry", "a lone outburst"],
)
def test_speech_is_told_from_other_sounds(options, expected):
    gap = Region(25_000, 41_000)
    assert is_in_speech(ArrayRecording(syllables(**options)[None], RATE), gap, [gap]) == expected


def test_a_patch_has_no_click_and_keeps_opposite_channels():
    clean = noise(4, RATE, 0.5, below=500)
    result, _ = fill(np.stack([clean, -clean]), [(20_000, 45_000)], "patch")
    assert np.abs(np.diff(result[0], 2)).max() < 1.5 * np.abs(np.diff(clean, 2)).max()
    assert result[0] == pytest.approx(-result[1])
    assert db(result[:, 20_000:45_000]) == pytest.approx(db(clean), abs=1.5)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(-500, 11_999), st.sampled_from([1, 9, 200, 1500])), min_size=1, max_size=4
    ),
    st.sampled_from(["auto", "interpolate", "patch"]),
)
def test_only_the_spans_change_and_what_they_held_cannot_leak(places, method):
    clean = np.stack([chord(3, 4000), noise(3, 4000)])
    spans = [(max(start, 0), min(max(start, 0) + length, 12_000)) for start, length in places]
    result, _ = fill(clean, spans, method, 4000)
    kept = ~covered([Region(*span) for span in spans], 12_000)
    assert np.array_equal(result[:, kept], clean[:, kept])
    assert np.array_equal(result, fill(clean, spans, method, 4000, damage=0.9)[0])
    assert np.abs(result).max() <= 1


@pytest.mark.parametrize("span", [(0, 160), (15_840, 16_000), (3, 163)])
def test_a_span_at_an_edge_is_predicted_from_one_side(span):
    clean = chord(1, RATE)
    result, _ = fill(clean, [span])
    assert db((result[0] - clean)[slice(*span)]) < db(clean) - 15


def test_a_thousand_spans():
    clean = chord(5, 8000)
    spans = [(start, start + 4) for start in range(20, 40_000, 40)]
    result, methods = fill(clean, spans, rate=8000)
    assert len(methods) == 1000 and db(result - clean) < db(clean) - 30


def test_spans_that_touch_are_one_gap():
    clean = chord(1, RATE)
    assert np.array_equal(fill(clean, [(8000, 8100), (8100, 8300)])[0], fill(clean, [(8000, 8300)])[0])


@pytest.mark.parametrize("method", ["interpolate", "patch"])
def test_silence_stays_silent(method):
    assert not fill(np.zeros(32_000), [(9000, 9010), (12_000, 16_000)], method, damage=0.5)[0].any()


def test_too_little_intact_audio_is_left_to_the_model_or_refused():
    samples = noise(3, RATE)
    assert fill(samples, [(8000, 44_000)])[1] == ["model"]
    with pytest.raises(InputError, match="too little intact audio"):
        fill(samples, [(8000, 44_000)], "patch")
    with pytest.raises(InputError, match="no intact audio"):
        fill(samples, [(0, 48_000)], "interpolate")
