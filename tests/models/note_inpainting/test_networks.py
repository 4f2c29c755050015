import pytest
import torch

from maskaudio import NoteInpaintingPipeline
from maskaudio.models.note_inpainting.prior import UNKNOWN, to_grid, to_sequence
from maskaudio.models.note_inpainting.quantizer import EmaQuantizer
from maskaudio.training.note_inpainting.vqvae import phase_masked_loss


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
    quantized, codes, commitment = quantizer(latents.view(1, 1, 1, 3))
    assert (
        quantized.flatten().tolist() == [0, 0, 10]
        and codes.flatten().tolist() == [0, 0, 1]
        and commitment == 2
    )
    assert quantizer.codebook[:, 0].tolist() == pytest.approx(
        [0.01 * 3 / 4.97, (49.5 + 0.09) / 4.96], abs=1e-5
    )
    assert torch.autograd.grad(quantized.sum(), latents)[0].tolist() == [1, 1, 1]


def test_the_loss_ignores_phase_and_depth_below_the_threshold():
    target = torch.tensor([[-1.0, 0.5], [0.0, 0.2]]).view(1, 2, 1, 2)
    made = torch.tensor([[-1.7, 0.2], [0.9, 0.6]]).view(1, 2, 1, 2)
    assert phase_masked_loss(made, target) == pytest.approx((0.3**2 + 0.4**2) / 4)
