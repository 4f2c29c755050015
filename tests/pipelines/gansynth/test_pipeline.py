import re

import numpy as np
import pytest
import soundfile
from signals import db, heard, seeded


def test_latents_are_timbres_that_can_be_kept_and_blended(gansynth):
    ends = gansynth("C4", "keyboard", num_waveforms_per_prompt=2, generator=seeded())
    path = gansynth("C4", "keyboard", latents=gansynth.interpolate(*ends.latents, 3))
    np.testing.assert_allclose(path.audios[[0, 2]], ends.audios, atol=1e-4)
    assert not np.allclose(*(np.abs(np.fft.rfft(x)) for x in ends.audios), atol=20)
    soft, loud = gansynth("C4", "brass", velocity=[45, 127], latents=ends.latents[0]).audios
    assert db(soft) < db(loud) - 2


def test_an_sfz_maps_every_key_to_a_sample_of_its_pitch(gansynth, tmp_path):
    path = gansynth.export_sfz(
        tmp_path / "my <brass>=1.sfz", "brass", "C3", "C4", step=3, generator=seeded()
    )[0]
    regions = [
        dict(re.findall(r"(\w+)=(\S+)", line)) for line in path.read_text().splitlines() if "<region>" in line
    ]
    assert [key for r in regions for key in range(int(r["lokey"]), int(r["hikey"]) + 1)] == list(
        range(48, 61)
    )
    for region in regions:
        samples, center = soundfile.read(tmp_path / region["sample"])[0], int(region["pitch_keycenter"])
        assert heard(samples) == pytest.approx(center, abs=0.5)
        np.testing.assert_allclose(
            samples, gansynth(center, "brass", generator=seeded()).audios[0, 0], atol=1e-4
        )


def test_a_sampler_plays_the_sfz_in_tune(gansynth, tmp_path):
    sampler = pytest.importorskip("pysfizz", reason="pip install --no-deps -r .ci/references.txt").Synth(
        sample_rate=16_000
    )
    assert sampler.load_sfz_file(
        str(gansynth.export_sfz(tmp_path / "a.sfz", "brass", 48, 53, step=3, generator=seeded())[0])
    )
    assert [heard(sampler.render_note(key, 100, 1, 1)[0]) for key in (48, 53)] == pytest.approx(
        [48, 53], abs=0.5
    )
