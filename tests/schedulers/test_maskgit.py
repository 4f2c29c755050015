import math

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from signals import seeded

from maskaudio import InputError
from maskaudio.schedulers import MaskGITScheduler
from maskaudio.schedulers.maskgit import gumbel, sample_categorical


def masked_counts(masked, steps, **settings):
    scheduler, codes = MaskGITScheduler(**settings), torch.full(masked.shape, 7)
    initial, generators, counts = (
        masked.flatten(1).sum(1).tolist(),
        [seeded(i) for i in range(len(masked))],
        [],
    )
    for step in range(steps):
        logits = torch.randn(*masked.shape, 4, generator=seeded(step))
        new_codes, new_mask = scheduler.step(logits, codes, masked, initial, step, steps, generators)
        assert torch.equal(new_codes[~masked], codes[~masked]) and not (new_mask & ~masked).any()
        codes, masked = new_codes, new_mask
        counts.append(masked.flatten(1).sum(1).tolist())
    return [list(column) for column in zip(*counts, strict=True)]


def test_each_item_follows_its_own_cosine():
    masked = torch.ones(2, 5, 53, dtype=torch.bool)
    masked[1, :, 10:] = False
    whole, span = masked_counts(masked, 16)
    assert whole == [263, 259, 253, 244, 233, 220, 204, 187, 168, 147, 124, 101, 76, 51, 25, 0]
    assert span == [49, 48, 47, 46, 44, 41, 38, 35, 31, 27, 23, 19, 14, 9, 4, 0]


def test_a_geometric_schedule_starts_with_one_code_and_then_levels_off():
    (counts,) = masked_counts(torch.ones(1, 8, 120, dtype=torch.bool), 16, mask_schedule="geometric")
    kept = -torch.tensor([960, *counts]).diff()
    assert kept[:4].tolist() == [1, 2, 4, 8] and kept[7:].max() - kept[7:].min() <= 1


@given(st.integers(0, 30), st.integers(1, 20), st.sampled_from(["cosine", "geometric"]))
def test_the_mask_only_shrinks_and_ends_empty(count, steps, schedule):
    (counts,) = masked_counts((torch.arange(30) < count).view(1, 5, 6), steps, mask_schedule=schedule)
    assert counts == sorted(counts, reverse=True) and counts[-1] == 0


def test_draws_follow_the_softmax():
    probabilities = torch.tensor([0.0, 0.1, 0.6, 0.3])
    codes, log_p = sample_categorical(
        probabilities.log().expand(20_000, 4), torch.rand(20_000, generator=seeded())
    )
    torch.testing.assert_close(codes.bincount() / 20_000, probabilities, atol=0.01, rtol=0)
    torch.testing.assert_close(log_p.exp(), probabilities[codes])


@pytest.mark.parametrize("size", [1, 7, 48, 1024])
def test_a_draw_is_the_inverse_of_the_cumulative_distribution(size):
    logits = 3 * torch.randn(500, size, generator=seeded(), dtype=torch.float64)
    uniform = torch.rand(500, generator=seeded(1), dtype=torch.float64)
    assert torch.equal(
        sample_categorical(logits, uniform)[0], (logits.softmax(-1).cumsum(-1) <= uniform[:, None]).sum(-1)
    )


def test_gumbel_noise_has_eulers_constant_as_its_mean():
    assert gumbel(torch.rand(100_000, generator=seeded())).mean() == pytest.approx(0.5772, abs=0.01)


def test_noise_on_the_confidence_falls_over_the_steps():
    logits = torch.zeros(1, 1, 1000, 8)
    logits[0, 0, :500, 0] = 20  # the first half is certain
    masked = torch.ones(1, 1, 1000, dtype=torch.bool)

    def certain_share(temperature, step, initial):
        scheduler = MaskGITScheduler(gumbel_temperature=temperature)
        _, again = scheduler.step(logits, masked.long(), masked, [initial], step, 16, [seeded()])
        return again[0, 0, :500].sum() / again.sum()

    assert certain_share(0, 0, 400) == 0
    assert certain_share(6, 0, 400) > 0.3 > 0.05 > certain_share(6, 14, 4000)


def test_guidance_schedules():
    linear, constant = MaskGITScheduler(), MaskGITScheduler(guidance_schedule="constant")
    assert [linear.guidance_at(3, step, 4) for step in range(4)] == [0, 1, 2, 3]
    assert [constant.guidance_at(3, step, 4) for step in range(4)] == [3] * 4
    assert [linear.guidance_at(1, 0, 4), linear.guidance_at(3, 0, 1)] == [1, 3]
    with pytest.raises(InputError, match="guidance_schedule"):
        MaskGITScheduler(guidance_schedule="cosine")


@pytest.mark.parametrize("task", ["fast", "bandwidth_extension", "texture"])
def test_a_misspelt_nested_setting_is_refused(task):
    with pytest.raises(InputError, match="temprature"):
        MaskGITScheduler(**{task: {"temprature": 0.5}})


@pytest.mark.parametrize(("step", "temperature"), [(0, 2.0), (1, 1.25), (2, 0.5)])
def test_the_temperature_moves_to_its_final_value(step, temperature):
    scheduler = MaskGITScheduler(temperature=2.0, final_temperature=0.5)
    logits = torch.tensor([0.0, 1.0]).expand(1, 1, 20_000, 2)
    masked = torch.ones(1, 1, 20_000, dtype=torch.bool)
    codes, _ = scheduler.step(logits, masked.long(), masked, [20_000], step, 3, [seeded()])
    assert codes.float().mean().item() == pytest.approx(1 / (1 + math.exp(-1 / temperature)), abs=0.01)


def test_a_texture_keeps_its_rare_codes_where_confidence_loses_them():
    def rare_share(scheduler):
        logits = torch.tensor([0.9, 0.1]).log().expand(1, 1, 20_000, 2)
        masked = torch.ones(1, 1, 20_000, dtype=torch.bool)
        codes, generators = masked.long(), [seeded()]
        for step in range(16):
            codes, masked = scheduler.step(logits, codes, masked, [20_000], step, 16, generators)
        return codes.float().mean().item()

    scheduler = MaskGITScheduler(texture={"gumbel_temperature": 1000})
    assert rare_share(scheduler) < 0.03
    assert rare_share(scheduler.with_texture_config()) == pytest.approx(0.1, abs=0.01)


def test_a_fast_texture_has_both_sets_of_settings():
    config = MaskGITScheduler(texture={"temperature": 2}).with_fast_config().with_texture_config().config
    assert (config.temperature, config.guidance_interval) == (2, 4)
