import pytest
import torch

from maskaudio.training.muon import Float32Muon, orthogonalize

COEFFICIENTS = 3.4445, -4.775, 2.0315


@pytest.mark.parametrize("shape", [(24, 24), (16, 80), (80, 16), (2, 64)])
def test_it_is_the_quintic_of_the_singular_values(shape):
    matrix = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, values, right = torch.linalg.svd(matrix.double() / matrix.norm(), full_matrices=False)
    for _ in range(5):
        values = sum(c * values**power for c, power in zip(COEFFICIENTS, (1, 3, 5), strict=True))
    expected = (left * values @ right).float()
    torch.testing.assert_close(orthogonalize(matrix, COEFFICIENTS, 5, 1e-7), expected, rtol=0, atol=2e-3)


def test_it_follows_pytorchs_and_shares_its_state():
    torch.manual_seed(0)
    ours, theirs = (torch.nn.Parameter(torch.ones(12, 40)) for _ in range(2))
    optimizers = (
        Float32Muon([ours], 0.1, 0.2),
        torch.optim.Muon([theirs], 0.1, 0.2, adjust_lr_fn="match_rms_adamw"),
    )
    for gradient in torch.randn(4, 12, 40):
        for weight, optimizer in zip((ours, theirs), optimizers, strict=True):
            weight.grad = gradient.clone()
            optimizer.step()
    assert (ours - theirs).norm() < 0.05 * (theirs - 1).norm()  # theirs rounds to bfloat16
    torch.testing.assert_close(*(optimizer.state_dict()["state"] for optimizer in optimizers))
