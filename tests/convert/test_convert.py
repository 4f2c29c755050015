"""Random weights in other projects' own classes, which `.ci/references.txt` lists, saved their way."""

import argparse
import importlib.metadata
import json
import runpy
import sys

import pytest
import torch
from signals import seeded

from maskaudio import InputError, MaskAudioWarning, SpecMaskGITPipeline, models
from maskaudio.cli import main
from maskaudio.convert import convert
from maskaudio.pipelines.checkpoint import load_network

pytestmark = pytest.mark.filterwarnings("ignore:.*weight_norm.* is deprecated")
CONFIG = {
    "sampling_rate": 22_050,
    "n_fft": 1024,
    "win_size": 1024,
    "hop_size": 256,
    "num_mels": 80,
    "fmin": 0,
}
CONFIG |= {"fmax": 8000, "resblock": "1", "upsample_initial_channel": 32, "upsample_rates": [8, 8, 2, 2]}
CONFIG |= {"upsample_kernel_sizes": [16, 16, 4, 4], "resblock_kernel_sizes": [3, 7, 11]}
CONFIG |= {"resblock_dilation_sizes": [[1, 3, 5]] * 3}


def reference_file(package, name):
    """One file of a package, without the imports that the rest of it needs."""
    try:
        return runpy.run_path(str(importlib.metadata.distribution(package).locate_file(name)))
    except importlib.metadata.PackageNotFoundError:
        pytest.skip("pip install --no-deps -r .ci/references.txt")


def converted(kind, content, tmp_path, config=None):
    torch.save(content, tmp_path / "checkpoint")
    (tmp_path / "config.json").write_text(json.dumps(config))
    assert main(["convert", kind, str(tmp_path / "checkpoint"), "-o", str(tmp_path / kind)]) == 0
    return load_network(tmp_path / kind)


@torch.no_grad()
def assert_same_vocoder(kind, theirs, config, tmp_path):
    torch.manual_seed(0)
    for name, weight in theirs.named_parameters():
        weight.copy_(
            torch.rand_like(weight) * 0.6 + 0.7
            if name.endswith(("_g", "alpha", "beta"))
            else torch.randn_like(weight) / 9
        )
    mel = torch.randn(2, 80, 9)
    expected = theirs(mel)[:, 0]
    assert 0.02 < expected.std() < 0.9
    ours = converted(kind, {"generator": theirs.state_dict()}, tmp_path, config)
    torch.testing.assert_close(ours(mel), expected, rtol=0, atol=2e-4)


def test_hifigan_equals_the_generator_in_audioldm(tmp_path):
    generator = reference_file("audioldm", "audioldm/hifigan/models.py")["Generator"]
    assert_same_vocoder("hifigan", generator(argparse.Namespace(**CONFIG)), CONFIG, tmp_path)


@pytest.mark.parametrize(
    "variant",
    [
        {"activation": "snakebeta", "snake_logscale": True},
        {
            "activation": "snakebeta",
            "snake_logscale": True,
            "use_tanh_at_final": False,
            "use_bias_at_final": False,
        },
        {"activation": "snake", "snake_logscale": False},
    ],
    ids=["v1", "v2", "bigvsan"],
)
def test_bigvgan_equals_nvidias(variant, tmp_path):
    bigvgan = pytest.importorskip("bigvgan", reason="pip install --no-deps -r .ci/references.txt")
    assert_same_vocoder(
        "bigvgan", bigvgan.BigVGAN(bigvgan.AttrDict(CONFIG | variant)), CONFIG | variant, tmp_path
    )


def test_bigvgan_has_the_published_sizes():
    base = {
        "upsample_initial_channel": 512,
        "upsample_rates": [8, 8, 2, 2],
        "upsample_kernel_sizes": [16, 16, 4, 4],
    }
    with torch.device("meta"):
        sizes = [
            models.BigVGANVocoder(models.BigVGANConfig(**shape)).num_parameters() for shape in ({}, base)
        ]
    assert sizes == [112_199_473, 13_943_361]


class ModelCheckpoint:
    __module__ = "pytorch_lightning.callbacks"


@torch.no_grad()
def test_specvqgan_equals_taming_transformers(tmp_path, monkeypatch):
    taming = reference_file("taming-transformers-rom1504", "taming/modules/diffusionmodules/model.py")
    shape = {"ch": 32, "out_ch": 1, "ch_mult": [1, 1, 2, 2, 4], "num_res_blocks": 2, "attn_resolutions": [53]}
    shape |= {"in_channels": 1, "resolution": 848, "z_channels": 16, "double_z": False}
    torch.manual_seed(0)
    parts = {"encoder": taming["Encoder"](**shape), "decoder": taming["Decoder"](**shape)}
    parts |= {"quant_conv": torch.nn.Conv2d(16, 8, 1), "post_quant_conv": torch.nn.Conv2d(8, 16, 1)}
    theirs, codebook, mel = torch.nn.ModuleDict(parts), torch.randn(64, 8) / 4, torch.rand(1, 80, 48) * 2 - 1
    state = theirs.state_dict() | {
        "quantize.embedding.weight": codebook,
        "loss.discriminator.w": torch.ones(1),
    }
    with monkeypatch.context() as patch:  # Lightning keys its callbacks' state by their classes
        for name in ("pytorch_lightning", ModelCheckpoint.__module__):
            patch.setitem(sys.modules, name, argparse.Namespace(ModelCheckpoint=ModelCheckpoint))
        torch.save({"state_dict": state, "callbacks": {ModelCheckpoint: {"best": 1}}}, tmp_path / "last.ckpt")
    ours = convert("specvqgan", tmp_path / "last.ckpt")
    codes = torch.cdist(theirs.quant_conv(theirs.encoder(mel[:, None])).movedim(1, -1), codebook).argmin(-1)
    assert torch.equal(ours.encode(mel), codes) and len(codes.unique()) > 2
    expected = theirs.decoder(theirs.post_quant_conv(codebook[codes].movedim(-1, 1)))[:, 0].clamp(-1, 1)
    torch.testing.assert_close(ours.decode(codes), expected, rtol=0, atol=1e-4)
    assert (ours.config.fmin, ours.config.fmax) == (125, 7600)


def test_specvqgan_is_found_inside_a_samplers_checkpoint(tiny, tmp_path):
    config = tiny.tokenizer.config.to_dict() | {"level_channels": [32] * 5, "norm_groups": 32}
    weights = models.SpecVQGAN(models.SpecVQGANConfig(**config)).state_dict()
    state = {f"first_stage_model.{key}": value for key, value in weights.items()}
    state |= {"first_stage_model.loss.w": torch.ones(1), "transformer.pos_emb": torch.ones(1)}
    ours = converted("specvqgan", {"state_dict": state}, tmp_path)
    torch.testing.assert_close(ours.state_dict(), weights, rtol=0, atol=0)


class WritesAFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_a_checkpoint_with_code_in_it_is_refused_unrun(tmp_path):
    torch.save({"generator": WritesAFile(tmp_path / "ran")}, tmp_path / "g.pt")
    with pytest.raises(InputError, match="only plain weights"):
        convert("hifigan", tmp_path / "g.pt")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("content", "config", "message"),
    [
        (b"", None, "not a checkpoint"),
        (b"PK\3\4 cut short", None, "not a checkpoint"),
        ({"epoch": 1}, None, "no weights under 'generator'"),
        ({"w": torch.ones(1)}, None, "no .*config.json"),
        ({"w": torch.ones(1)}, {}, "has no sampling_rate"),
        ({"w": torch.ones(1)}, CONFIG | {"resblock": "2"}, "V3"),
        ({"w": torch.ones(1)}, CONFIG, "lacks generator.conv_post"),
    ],
)
def test_bad_checkpoints_name_the_cause(tmp_path, content, config, message):
    path = tmp_path / "g"
    path.write_bytes(content) if isinstance(content, bytes) else torch.save(content, path)
    if config is not None:
        (tmp_path / "config.json").write_text(json.dumps(config))
    with pytest.raises(InputError, match=message):
        convert("hifigan", path)


def test_one_call_assembles_a_pipeline(tiny, clap, tmp_path, monkeypatch):
    tiny.tokenizer.save_pretrained(tmp_path / "tokenizer")
    models.BigVGANVocoder(models.BigVGANConfig(upsample_initial_channel=64)).save_pretrained(
        tmp_path / "vocoder"
    )
    with pytest.warns(MaskAudioWarning, match="untrained"), torch.device("meta"):
        paper = SpecMaskGITPipeline.from_parts(tiny.conditioner, tiny.tokenizer)
    assert sum(weight.numel() for weight in paper.transformer.blocks.parameters()) == 170_108_928
    pipe = SpecMaskGITPipeline.from_parts(
        clap[0], tmp_path / "tokenizer", tmp_path / "vocoder", tiny.transformer
    )
    assert pipe("a dog", duration=0.5, num_inference_steps=2, generator=seeded()).audios.shape == (
        1,
        1,
        11_025,
    )
    with pytest.raises(InputError, match="the vocoder must be a Vocoder, not a SpecVQGAN"):
        SpecMaskGITPipeline.from_parts(clap[0], tiny.tokenizer, tmp_path / "tokenizer")
