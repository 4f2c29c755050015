import base64
import io
import re

import numpy as np
import soundfile
from signals import tone

from maskaudio.pipelines.notebook import players


def played(html):
    return [soundfile.read(io.BytesIO(base64.b64decode(data))) for data in re.findall('base64,(.*?)"', html)]


def test_each_sound_plays_at_its_own_rate_and_level():
    sounds = [tone(0.1, 8000)[None] / 10, np.stack([tone(0.2, 16_000), -tone(0.2, 16_000)])]
    (first, first_rate), (second, second_rate) = played(players(sounds, [8000, 16_000]))
    assert (first_rate, second_rate) == (8000, 16_000)
    np.testing.assert_allclose(first, sounds[0][0], atol=1e-4)
    np.testing.assert_allclose(second, sounds[1].T, atol=1e-4)


def test_a_long_result_is_cut_and_says_so():
    html = players(np.zeros((20, 1, 600 * 100), np.float32), 100)
    assert sum(len(samples) for samples, _ in played(html)) == 120 * 100
    assert "of 600" in html and "4 more" in html


def test_a_result_has_a_player_unless_it_is_codes_or_streams(tiny):
    assert len(played(tiny("rain", output_type="pt")._repr_html_())) == 1
    for output_type in ("latent", "stream"):
        assert tiny("rain", output_type=output_type)._repr_html_() is None
