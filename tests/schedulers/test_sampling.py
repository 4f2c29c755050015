import torch

from maskaudio.schedulers.sampling import sample_top_p


def test_top_p_draws_from_the_nucleus_in_proportion():
    logits, uniform = (
        torch.tensor([0.1, 0.5, 0.05, 0.35]).log().expand(1700, 4),
        (torch.arange(1700) + 0.5) / 1700,
    )
    counts = [
        torch.bincount(sample_top_p(logits, top_p, uniform), minlength=4).tolist() for top_p in (0.8, 0, 1)
    ]
    assert counts == [[0, 1000, 0, 700], [0, 1700, 0, 0], [170, 850, 85, 595]]
