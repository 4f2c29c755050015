import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import band_db, db, noise, tone

from maskaudio.audio.cutoff import detect_cutoff
from maskaudio.audio.recording import ArrayRecording
from maskaudio.audio.regions import Region, covered, within
from maskaudio.audio.sliding import plan, slide
from maskaudio.audio.splice import limit_peaks, splice

LENGTH, WINDOW, FADE = 5000, 700, 10
bounds = st.tuples(st.integers(0, LENGTH - 1), st.integers(1, 2000))
spans = st.lists(bounds.map(lambda b: Region(b[0], min(sum(b), LENGTH))), max_size=8)


@given(spans, st.sampled_from([0.12, 0.35]))
def test_pieces_cover_each_region_once_and_fit_their_windows(regions, context):
    pieces = plan(regions, LENGTH, WINDOW, context, FADE)
    times_drawn = sum(
        (covered([Region(p.start, p.stop)], LENGTH).astype(int) for p in pieces), np.zeros(LENGTH)
    )
    assert (times_drawn[covered(regions, LENGTH)] == 1).all()
    for piece in pieces:
        assert piece.window <= max(0, piece.start - FADE)
        assert min(LENGTH, piece.stop + FADE) <= piece.window + WINDOW


@given(spans)
def test_sliding_equals_editing_the_whole_at_once(regions):
    source = np.arange(LENGTH, dtype=float)[None]

    def negate(current, piece):
        window = current.read(piece.window, piece.window + WINDOW)
        window[:, covered(within(regions, piece.start, piece.stop, piece.window), WINDOW)] *= -1
        return window

    blocks = slide(ArrayRecording(source, 8000), plan(regions, LENGTH, WINDOW, 0.35, FADE), FADE, negate)
    assert np.array_equal(
        np.concatenate(list(blocks), 1), np.where(covered(regions, LENGTH), -source, source)
    )


@given(spans, st.sampled_from([(0, np.inf), (500, 2000)]))
def test_splice_changes_nothing_beyond_the_fades(regions, band):
    old, new = (noise(LENGTH / 8000, 8000, seed=seed)[None].astype(float) for seed in (0, 1))
    result = splice(old, new, 8000, [Region(r.start, r.stop, *band) for r in regions], FADE)
    near = covered([Region(r.start - FADE, r.stop + FADE) for r in regions], LENGTH)
    assert np.array_equal(result[:, ~near], old[:, ~near])
    if band == (0, np.inf):
        np.testing.assert_allclose(result[:, covered(regions, LENGTH)], new[:, covered(regions, LENGTH)])


@pytest.mark.parametrize("other_seed", [0, 1], ids=["in phase", "unrelated"])
def test_level_holds_through_a_crossfade(other_seed):
    old, new = noise(4, 8000)[None], noise(4, 8000, seed=other_seed)[None]
    result = splice(old, new, 8000, [Region(16_000, 32_000)], fade=16_000)
    assert db(result[:, 6000:10_000]) == pytest.approx(-20, abs=0.3)


def test_a_band_splice_swaps_that_band_alone():
    old = (tone(1, 8000, 300, 0.3) + tone(1, 8000, 1000, 0.3))[None]
    result = splice(old, tone(1, 8000, 1500, 0.3)[None], 8000, [Region(0, 8000, 990, 2000)], FADE)[0]
    levels = [band_db(result, 8000, hz - 50, hz + 50) for hz in (300, 1000, 1500)]
    assert levels[::2] == pytest.approx([-13.47] * 2, abs=0.05) and levels[1] < -70


def test_the_limiter_touches_only_the_neighbourhood_of_a_peak():
    samples = noise(1, 8000)[None].astype(float)
    samples[0, 4000] = 3
    limited = limit_peaks(samples, 8000)
    assert np.abs(limited).max() == pytest.approx(0.99)
    assert np.array_equal(limited[:, :3800], samples[:, :3800])


@pytest.mark.parametrize(("rate", "cutoff"), [(8000, 3400), (16_000, 1000), (44_100, 4000), (96_000, 6000)])
@pytest.mark.parametrize("floor", [0, 3e-4], ids=["clean", "over hiss"])
def test_cutoff_detection(rate, cutoff, floor):
    samples = noise(2, rate, below=cutoff) + noise(2, rate, floor, seed=1)
    assert detect_cutoff(ArrayRecording(samples[None], rate)) == pytest.approx(cutoff, abs=80)


def test_a_dull_sound_is_not_taken_for_a_filtered_one():
    brown = signal.lfilter([0.05], [1, -0.98], noise(2, 44_100)) + tone(2, 44_100, 1000)
    assert detect_cutoff(ArrayRecording(brown[None], 44_100)) > 8000
