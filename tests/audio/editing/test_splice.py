import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signals import band_db, db, noise, tone

from maskaudio.audio.editing.regions import Region, covered
from maskaudio.audio.editing.splice import limit_peaks, splice

LENGTH, WINDOW, FADE = 5000, 700, 10
bounds = st.tuples(st.integers(0, LENGTH - 1), st.integers(1, 2000))
spans = st.lists(bounds.map(lambda b: Region(b[0], min(sum(b), LENGTH))), max_size=8)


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
