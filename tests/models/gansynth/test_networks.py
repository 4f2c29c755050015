import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import geometric_slerp

from maskaudio import models
from maskaudio.models.gansynth.progressive import Conv, minibatch_stddev, pixel_norm
from maskaudio.schedulers.sampling import slerp
from maskaudio.training.gansynth.objective import depth_at, gradient_penalty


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
    assert minibatch_stddev(torch.tensor([[0.0, 1.0], [2.0, 7.0]]))[:, 2].tolist() == pytest.approx([2, 2])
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
