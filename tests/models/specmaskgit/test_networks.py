import librosa
import numpy as np
import pytest
import torch
from scipy.cluster.vq import vq
from signals import db, noise, pitch, seeded, tone
from transformers import AutoModel

from maskaudio import InputError, SpecMaskGITPipeline, models
from maskaudio.audio.dsp.mel import MelSettings, mel_magnitudes
from maskaudio.models.layers.attention import Block, attend


@pytest.fixture(scope="module")
def paper():
    with torch.device("meta"):
        return SpecMaskGITPipeline.from_preset("paper")


def small_transformer(**settings):
    torch.manual_seed(0)
    sizes = {
        "codebook_size": 9,
        "num_columns": 6,
        "condition_dim": 4,
        "hidden_size": 16,
        "intermediate_size": 8,
    }
    config = models.SpecMaskGITTransformerConfig(**sizes | {"num_hidden_layers": 1} | settings)
    return models.SpecMaskGITTransformer(config).eval()


def test_paper_parameter_counts(paper):
    def count(module):
        return sum(parameter.numel() for parameter in module.parameters())

    tokenizer, discriminator = paper.tokenizer, models.PatchDiscriminator(models.PatchDiscriminatorConfig())
    assert (count(tokenizer.encoder), count(tokenizer.decoder)) == (29_295_872, 42_447_489)
    assert (count(tokenizer), len(tokenizer.state_dict())) == (72_137_089, 343)
    assert count(tokenizer) + count(discriminator) == 74_900_674
    assert (len(paper.transformer.blocks), count(paper.transformer.blocks)) == (24, 170_108_928)
    assert count(paper.vocoder) == 13_926_017
    assert paper.conditioner is None and paper.transformer.config.condition_dim == 512


def test_paper_shapes(paper):
    mel = torch.empty(1, 80, 848, device="meta")
    latents = paper.tokenizer.encoder(mel[:, None])
    assert latents.shape == (1, 256, 5, 53)
    assert paper.tokenizer.decoder(latents).shape == (1, 1, 80, 848)
    assert paper.vocoder(mel).shape == (1, 217_088)


def test_specvqgan_has_the_published_key_layout(paper):
    keys = set(paper.tokenizer.state_dict())
    shortcuts = {
        key.removesuffix(".block.0.nin_shortcut.bias") for key in keys if key.endswith("shortcut.bias")
    }
    assert shortcuts == {"encoder.down.2", "encoder.down.4", "decoder.up.3", "decoder.up.1"}
    names = [
        "encoder.down.3.downsample.conv",
        "decoder.up.4.attn.2.proj_out",
        "decoder.mid.attn_1.q",
        "quantize.embedding",
    ]
    assert {f"{name}.weight" for name in names} <= keys


def test_a_block_equals_pytorchs_encoder_layer():
    torch.manual_seed(0)
    ours = Block(16, 4, 32, 0.0)
    theirs = torch.nn.TransformerEncoderLayer(16, 4, 32, 0.0, "gelu", 1e-6, batch_first=True, norm_first=True)
    theirs.self_attn.in_proj_weight, theirs.self_attn.in_proj_bias = ours.qkv.weight, ours.qkv.bias
    theirs.self_attn.out_proj, theirs.linear1, theirs.linear2 = ours.attention_out, ours.mlp_in, ours.mlp_out
    hidden = torch.randn(2, 7, 16)
    torch.testing.assert_close(ours(hidden), theirs(hidden))


def test_bfloat16_attention_equals_the_fused_kernel():
    parts = torch.randn(3, 2, 2, 9, 8, generator=seeded())
    torch.testing.assert_close(attend(*parts.bfloat16()).float(), attend(*parts), atol=0.03, rtol=0)


@pytest.mark.parametrize("column_code_dim", [None, 4])
def test_the_transformer_sees_the_condition_and_visible_codes_only(column_code_dim):
    model = small_transformer(column_code_dim=column_code_dim)
    codes, masked, embeds = torch.randint(8, (2, 5, 6)), torch.rand(2, 5, 6) < 0.5, torch.randn(2, 4)
    logits, off = model(codes, masked, embeds), torch.zeros(2, dtype=torch.bool)
    assert logits.shape == (2, 5, 6, 9)
    assert torch.equal(logits, model(codes + masked, masked, embeds))
    assert not torch.equal(logits, model(codes + ~masked, masked, embeds))
    assert not torch.equal(logits, model(codes, masked, -embeds))
    assert torch.equal(model(codes, masked, embeds, off), model(codes, masked, -embeds, off))


@pytest.mark.parametrize("conditional_mask", [True, False])
def test_the_conditional_mask_puts_the_condition_in_masked_slots_alone(conditional_mask):
    model = small_transformer(num_hidden_layers=0, conditional_mask=conditional_mask)
    codes, masked, embeds = torch.randint(9, (1, 5, 6)), torch.rand(1, 5, 6) < 0.5, torch.randn(1, 4)
    moved = (model(codes, masked, embeds) != model(codes, masked, -embeds)).any(-1)
    assert torch.equal(moved, masked & conditional_mask)


def test_patch_codes_are_scipys_nearest_centres():
    tokenizer = models.PatchTokenizer(models.PatchTokenizerConfig(codebook_size=20, hidden_size=8))
    mel = torch.rand(1, 80, 12, generator=seeded()) - 0.7
    codes = tokenizer.encode(mel)
    for row in range(5):
        patches = [mel[0, 16 * row : 16 * row + 16, start : start + 4].flatten() for start in (0, 4, 8)]
        assert codes[0, row].tolist() == vq(np.stack(patches), tokenizer.codebook[row].numpy())[0].tolist()
    assert torch.equal(tokenizer.encode(tokenizer.dequantize(codes)), codes)
    known = (torch.arange(80) % 16 < 10)[None, :, None].expand_as(mel)
    assert torch.equal(tokenizer.encode(tokenizer.dequantize(codes).where(known, 1), known), codes)
    with pytest.raises(InputError, match="multiple of 4"):
        tokenizer.encode(mel[..., :11])


def test_the_quantiser_loss_weighs_commitment_four_times_the_codebook(tiny):
    tokenizer, mel = tiny.tokenizer, torch.rand(1, 80, 32, generator=seeded())
    latents = tokenizer.quant_conv(tokenizer.encoder(mel[:, None]))
    distances = torch.cdist(latents[0].flatten(1).T, tokenizer.quantize.embedding.weight).min(1).values
    loss = tokenizer(mel)[1]
    torch.testing.assert_close(loss, 1.25 * distances.square().sum() / latents.numel())
    shift, table = torch.autograd.grad(loss, [tokenizer.quant_conv.bias, tokenizer.quantize.embedding.weight])
    torch.testing.assert_close(shift, -4 * table.sum(0))


@pytest.mark.parametrize("kind", ["tone", "noise"])
def test_griffin_lim_restores_level_and_character(kind):
    samples = tone(1, 22_050) if kind == "tone" else noise(1, 22_050, below=8000)
    mel = mel_magnitudes(torch.from_numpy(samples)[None], MelSettings())
    result = models.GriffinLimVocoder(models.GriffinLimConfig())(mel.log(), [seeded()])[0].numpy()
    assert len(result) == 86 * 256 and db(result) == pytest.approx(db(samples), abs=1)
    if kind == "tone":
        assert pitch(result, 22_050) == pytest.approx(440, abs=10)
    else:  # Rayleigh magnitudes, like real noise and unlike a smoothed spectrum
        magnitudes = np.abs(librosa.stft(result, n_fft=1024))[200:350, 4:-4]
        assert magnitudes.std() / magnitudes.mean() == pytest.approx(0.523, abs=0.05)


def test_every_network_gives_the_same_output_through_automodel(tmp_path, tiny):
    torch.manual_seed(0)
    mel, codes = torch.rand(1, 80, 32) - 1, torch.randint(9, (1, 5, 2))
    patches = models.PatchTokenizer(models.PatchTokenizerConfig(hidden_size=8))
    cases = [
        (tiny.tokenizer, lambda m: m.decode(m.encode(mel))),
        (patches, lambda m: m.decode(m.encode(mel), [seeded()])),
        (small_transformer(), lambda m: m(codes, codes > 4, torch.ones(1, 4))),
        (small_transformer(column_code_dim=4), lambda m: m(codes, codes > 4, torch.ones(1, 4))),
        (tiny.conditioner, lambda m: m.embed_text(["rain"]) + m.embed_audio([noise(1, 8000)], 8000)),
        (tiny.vocoder, lambda m: m(mel, [seeded()])),
        (models.HifiGanVocoder(models.HifiGanConfig(upsample_initial_channel=16)), lambda m: m(mel)),
        (models.PatchDiscriminator(models.PatchDiscriminatorConfig(channels=(2, 4, 4, 4))), lambda m: m(mel)),
    ]
    for index, (network, run) in enumerate(cases):
        network.eval().save_pretrained(tmp_path / str(index))
        torch.testing.assert_close(run(AutoModel.from_pretrained(tmp_path / str(index))), run(network))


def test_a_conditioned_decoder_hears_its_condition_and_none_is_zeros():
    torch.manual_seed(0)
    tokenizer = models.PatchTokenizer(models.PatchTokenizerConfig(hidden_size=8, condition_dim=4)).eval()
    codes = torch.randint(9, (2, 5, 2))
    none, zeros, some = (
        tokenizer.decode(codes, [seeded(), seeded(1)], embeds=embeds)
        for embeds in (None, torch.zeros(2, 4), torch.eye(2, 4))
    )
    torch.testing.assert_close(none, zeros)
    assert not torch.allclose(none, some)


def test_convolutions_start_at_their_fan_in_scale(tiny):
    weight = tiny.tokenizer.decoder.mid.block_1.conv1.weight
    assert weight.std().item() == pytest.approx((3 * weight[0].numel()) ** -0.5, rel=0.1)
