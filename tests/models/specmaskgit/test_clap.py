import numpy as np
import torch
from signals import noise, seeded
from transformers import ClapFeatureExtractor

from maskaudio import SpecMaskGITPipeline
from maskaudio.models import ClapConditioner


def test_both_branches_equal_clapmodels_own_embeddings(clap):
    folder, model, tokenizer = clap
    prompts, clips = ["a dog", "rain on a roof"], [noise(1, 48_000), noise(2, 48_000, below=900)]
    features = ClapFeatureExtractor()(
        clips, "rand_trunc", "repeatpad", sampling_rate=48_000, return_tensors="pt"
    )
    expected = model(**tokenizer(prompts, padding=True, return_tensors="pt"), **features)
    conditioner = ClapConditioner.from_clap(folder)
    torch.testing.assert_close(conditioner.embed_text(prompts), expected.text_embeds)
    torch.testing.assert_close(conditioner.embed_audio(clips, 48_000), expected.audio_embeds)


def test_long_input_is_cut_the_same_way_each_time(clap):
    conditioner, clip = ClapConditioner.from_clap(clap[0]), noise(12, 8000)
    assert torch.equal(conditioner.embed_audio([clip], 8000), conditioner.embed_audio([clip], 8000))
    assert conditioner.embed_text(["rain " * 400]).shape == (1, 16)


def test_a_pipeline_with_clap_survives_saving(clap, tiny, tmp_path):
    pipe = SpecMaskGITPipeline.from_pipe(tiny, conditioner=ClapConditioner.from_clap(clap[0]))
    pipe.save_pretrained(tmp_path)
    loaded = SpecMaskGITPipeline.from_pretrained(tmp_path)
    arguments = {"prompt": "a dog", "audio_prompt": noise(1, 8000), "sampling_rate": 8000}
    assert np.array_equal(*(p(**arguments, generator=seeded()).audios for p in (pipe, loaded)))
    assert torch.equal(*(p.conditioner.embed_text(["a dog"]) for p in (pipe, loaded)))
