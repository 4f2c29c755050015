import math

import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded

from maskaudio.models.specmaskgit.copy_head import CopyHead
from maskaudio.models.specmaskgit.timing import same_segment

WIDTH, ROWS, CODES = 6, 2, 5


def random_inputs(seed, columns):
    generator = seeded(seed)
    hidden = torch.randn(1, columns, WIDTH, generator=generator)
    codes = torch.randint(CODES, (1, ROWS, columns), generator=generator)
    return hidden, codes, torch.rand(codes.shape, generator=generator) < 0.5


@torch.no_grad()
def test_a_worked_example_with_the_prior_alone():
    head = CopyHead(WIDTH, 4, rows=1)
    head.project.weight.zero_()
    head.project.bias.zero_()
    codes = torch.tensor([[[4, 1, 0, 0, 3]]])
    masked = torch.tensor([[[True, False, True, True, False]]])
    boosts = head(torch.ones(1, 5, WIDTH), codes, masked, CODES)[0, 0, 0]
    near, far = 2**-1.5, 5**-1.5  # one column away, and four
    expected = [0, math.log1p(near / (near + far)), 0, math.log1p(far / (near + far)), 0]
    torch.testing.assert_close(boosts, torch.tensor(expected), atol=1e-3, rtol=0)


@given(st.integers(0, 1000), st.integers(1, 12))
@torch.no_grad()
def test_only_the_visible_codes_of_a_row_are_favoured(seed, columns):
    hidden, codes, masked = random_inputs(seed, columns)
    boosts = CopyHead(WIDTH, 4, ROWS)(hidden, codes, masked, CODES)
    for row in range(ROWS):
        shown = set(codes[0, row][~masked[0, row]].tolist())
        assert set(boosts[0, row].sum(0).nonzero()[:, 0].tolist()) == shown


@torch.no_grad()
def test_a_packed_sound_copies_from_itself_alone():
    head = CopyHead(WIDTH, 4, ROWS)
    hidden, codes, masked = random_inputs(0, 12)
    visible = same_segment(torch.tensor([[0] * 5 + [1] * 7]))
    packed = head(hidden, codes, masked, CODES, visible)
    alone = head(hidden[:, 5:], codes[..., 5:], masked[..., 5:], CODES)
    torch.testing.assert_close(packed[:, :, 5:], alone)
