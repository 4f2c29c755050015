import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import geometric_slerp

from maskaudio import GANSynthPipeline, NoteInpaintingPipeline, models
from maskaudio.models.ema_quantizer import EmaQuantizer
from maskaudio.models.note_transformer import UNKNOWN, to_grid, to_sequence
from maskaudio.models.progressive import Conv, pixel_norm, with_batch_deviation
from maskaudio.schedulers.sampling import nucleus, slerp
from maskaudio.training.objectives.gansynth import depth_at, gradient_penalty
from maskaudio.training.objectives.vqvae import phase_masked_loss


def prior(level):
    """A tiny transformer, and inputs for its forward pass."""
    torch.manual_seed(0)
    length = 8 if level == "top" else 32
    inputs = [torch.randint(32, (1, 8)), torch.zeros(1, 8, 2).long(), torch.randint(32, (1, length))]
    return getattr(NoteInpaintingPipeline.from_preset("tiny"), f"{level}_transformer"), [
        *inputs,
        torch.zeros(1, length, 2).long(),
    ]


def moved(network, inputs, argument, place):
    """The positions whose logits change with one code."""
    changed = [x.clone() for x in inputs]
    changed[argument][0, place] = (changed[argument][0, place] + 1) % 32
    return ((network(*changed) - network(*inputs)).abs().amax(2)[0] > 0).nonzero()[:, 0].tolist()


def test_the_paper_sizes():
    with torch.device("meta"):
        pipe, generator = (
            NoteInpaintingPipeline.from_preset("paper"),
            GANSynthPipeline.from_preset("paper").generator,
        )
    vqvae = models.VQVAE2(pipe.vqvae.config).eval()
    with torch.no_grad():
        top, bottom = vqvae.encode(torch.zeros(1, 2, 1024, 128))
        assert (top.shape, bottom.shape, vqvae.decode(top, bottom).shape) == (
            (1, 32, 4),
            (1, 64, 8),
            (1, 2, 1024, 128),
        )
    assert pipe.top_transformer.target.codes.embedding_dim == 416 and vqvae.top_quantizer.codebook.shape == (
        512,
        64,
    )
    assert (
        generator.stem.in_features == 336
        and generator.config.first_grid == (16, 2)
        and len(generator.stages) == 7
    )


def test_sequences_rise_through_a_column_and_zig_zag_through_patches():
    grid = torch.arange(16).view(1, 4, 4)  # 4 * row + column
    assert to_sequence(grid, "top")[0, :6].tolist() == [0, 4, 8, 12, 1, 5]
    assert to_sequence(grid, "bottom")[0, :10].tolist() == [0, 4, 1, 5, 8, 12, 9, 13, 2, 6]
    assert all(
        torch.equal(to_grid(to_sequence(grid, level), level, rows), grid)
        for level, rows in (("top", 4), ("bottom", 2))
    )


@pytest.mark.parametrize("level", ["top", "bottom"])
def test_the_decoder_is_causal(level):
    network, inputs = prior(level)
    length = inputs[2].shape[1]
    assert all(moved(network, inputs, 2, place) == list(range(place + 1, length)) for place in range(length))


def test_the_encoder_is_anti_causal_and_the_bottom_sees_only_its_parent():
    for level, children in (("top", 1), ("bottom", 4)):
        network, inputs = prior(level)
        network.decoder = network.decoder[:1]  # a second layer would pass on what earlier positions saw
        assert all(
            moved(network, inputs, 0, place) == list(range(children * (place + 1))) for place in range(8)
        )
    network.encoder = network.encoder[:0]
    assert moved(network, inputs, 0, 3) == [12, 13, 14, 15]


@pytest.mark.parametrize("level", ["top", "bottom"])
@torch.no_grad()
def test_the_cache_gives_the_full_passs_logits(level):
    network, (top, top_labels, codes, labels) = prior(level)
    previous, caches = (
        torch.cat([torch.tensor([[UNKNOWN]]), codes[:, :-1]], 1),
        network.begin(top, top_labels),
    )
    parts = [
        network.extend(caches, previous[:, a:b], labels[:, a:b], a)
        for a, b in ((0, 1), (1, 4), (4, 5), (5, 99))
    ]
    torch.testing.assert_close(torch.cat(parts, 1), network(top, top_labels, codes, labels))


def test_codes_follow_the_moving_average_of_their_vectors():
    quantizer = EmaQuantizer(2, 1, 0.99)
    quantizer.codebook[:], quantizer.usage[:] = torch.tensor([[0.0], [10.0]]), 5
    latents = torch.tensor([1.0, 2.0, 9.0], requires_grad=True)
    quantised, codes, commitment = quantizer(latents.view(1, 1, 1, 3))
    assert (
        quantised.flatten().tolist() == [0, 0, 10]
        and codes.flatten().tolist() == [0, 0, 1]
        and commitment == 2
    )
    assert quantizer.codebook[:, 0].tolist() == pytest.approx(
        [0.01 * 3 / 4.97, (49.5 + 0.09) / 4.96], abs=1e-5
    )
    assert torch.autograd.grad(quantised.sum(), latents)[0].tolist() == [1, 1, 1]


def test_the_loss_ignores_phase_and_depth_below_the_threshold():
    target = torch.tensor([[-1.0, 0.5], [0.0, 0.2]]).view(1, 2, 1, 2)
    made = torch.tensor([[-1.7, 0.2], [0.9, 0.6]]).view(1, 2, 1, 2)
    assert phase_masked_loss(made, target) == pytest.approx((0.3**2 + 0.4**2) / 4)


def test_top_p_draws_from_the_nucleus_in_proportion():
    logits, uniform = (
        torch.tensor([0.1, 0.5, 0.05, 0.35]).log().expand(1700, 4),
        (torch.arange(1700) + 0.5) / 1700,
    )
    counts = [torch.bincount(nucleus(logits, top_p, uniform), minlength=4).tolist() for top_p in (0.8, 0, 1)]
    assert counts == [[0, 1000, 0, 700], [0, 1700, 0, 0], [170, 850, 85, 595]]


@given(st.integers(0, 999), st.integers(2, 9))
def test_slerp_equals_scipys(seed, steps):
    ends = torch.nn.functional.normalize(
        torch.randn(2, 8, generator=torch.Generator().manual_seed(seed)).double()
    )
    expected = geometric_slerp(*ends.numpy(), torch.linspace(0, 1, steps).numpy())
    torch.testing.assert_close(slerp(*ends, steps), torch.tensor(expected).float())
    torch.testing.assert_close(slerp(ends[0], ends[0], steps), ends[:1].float().expand(steps, -1))


def test_the_progressive_layers_follow_their_formulas():
    assert pixel_norm(torch.tensor([3.0, 4.0])).tolist() == pytest.approx([3 / 12.5**0.5, 4 / 12.5**0.5])
    assert with_batch_deviation(torch.tensor([[0.0, 1.0], [2.0, 7.0]]))[:, 2].tolist() == pytest.approx(
        [2, 2]
    )
    assert [depth_at(step, 10, 3) for step in (0, 10, 15, 20, 29, 35, 99)] == [0, 0, 0.5, 1, 1, 1.5, 2]
    images = torch.ones(2, 2, requires_grad=True)
    assert [gradient_penalty(images @ torch.tensor([3.0, 4.0]), images, target) for target in (0, 1)] == [
        25,
        16,
    ]
    folded, plain, hidden = Conv(2, 3, True), Conv(2, 3, False), torch.randn(1, 1, 5, 2)
    with torch.no_grad():  # with one band, only the kernel's middle row counts
        plain.weight[:, 6:12], plain.bias[:] = folded.weight * 3**0.5, folded.bias
    torch.testing.assert_close(folded(hidden), plain(hidden))


@pytest.mark.parametrize("fold_bands", [False, True])
def test_a_stage_fades_in_without_a_jump(fold_bands):
    shape = {
        "num_bands": 16,
        "num_frames": 8,
        "channels": [8, 8, 4],
        "latent_dim": 4,
        "fold_bands": fold_bands,
        "skip_images": fold_bands,
    }
    generator = models.GANSynthGenerator(models.GANSynthGeneratorConfig(**shape))
    critic = models.GANSynthDiscriminator(models.GANSynthDiscriminatorConfig(**shape))
    torch.nn.init.normal_(generator.to_image[2].weight)
    latents, real, results = torch.randn(3, 4), torch.randn(3, 2, 16, 8), []
    for depth in (1, 1.0001, 1.9999, 2):
        generator.depth.fill_(depth)
        score, logits = critic(critic.at_depth(real, depth), depth)
        results.append(torch.cat([generator.spectrogram(latents, torch.zeros(3, 4).long()).flatten(), score]))
    assert [part.shape[1] for part in logits] == [61, 11, 3, 5]
    jumps = torch.stack(results).diff(dim=0).abs().amax(1)
    assert jumps[0] < 0.005 and jumps[2] < 0.005 and jumps[1] > 0.1
