import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from maskaudio.audio.editing.chunking import plan_chunks, process_chunks
from maskaudio.audio.editing.regions import Region, covered, within
from maskaudio.audio.io.source import ArrayRecording

LENGTH, WINDOW, FADE = 5000, 700, 10
bounds = st.tuples(st.integers(0, LENGTH - 1), st.integers(1, 2000))
spans = st.lists(bounds.map(lambda b: Region(b[0], min(sum(b), LENGTH))), max_size=8)


@given(spans, st.sampled_from([0.12, 0.35]))
def test_pieces_cover_each_region_once_and_fit_their_windows(regions, context):
    chunks = plan_chunks(regions, LENGTH, WINDOW, context, FADE)
    times_drawn = sum(
        (covered([Region(p.start, p.stop)], LENGTH).astype(int) for p in chunks), np.zeros(LENGTH)
    )
    assert (times_drawn[covered(regions, LENGTH)] == 1).all()
    for chunk in chunks:
        assert chunk.window <= max(0, chunk.start - FADE)
        assert min(LENGTH, chunk.stop + FADE) <= chunk.window + WINDOW


@given(spans)
def test_sliding_equals_editing_the_whole_at_once(regions):
    source = np.arange(LENGTH, dtype=float)[None]

    def negate(current, chunk):
        window = current.read(chunk.window, chunk.window + WINDOW)
        window[:, covered(within(regions, chunk.start, chunk.stop, chunk.window), WINDOW)] *= -1
        return window

    blocks = process_chunks(
        ArrayRecording(source, 8000), plan_chunks(regions, LENGTH, WINDOW, 0.35, FADE), FADE, negate
    )
    assert np.array_equal(
        np.concatenate(list(blocks), 1), np.where(covered(regions, LENGTH), -source, source)
    )
