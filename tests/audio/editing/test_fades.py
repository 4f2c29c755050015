import numpy as np
from signals import tone

from maskaudio.audio.editing.fades import declick_seam_lpc


def test_a_join_has_no_step_and_is_over_in_20_ms():
    ours, theirs = tone(0.2, 48_000, 200)[None], np.roll(tone(0.2, 48_000, 200), 70)[None]
    new = declick_seam_lpc(ours[:, :4830], theirs, 48_000)
    largest = np.abs(np.diff(np.concatenate([ours[:, :4830], new], axis=1))).max()
    assert largest < 1.1 * np.abs(np.diff(ours)).max() < 0.1 * abs(theirs[0, 4830] - ours[0, 4829])
    np.testing.assert_array_equal(new[:, 960:], theirs[:, 5790:])
