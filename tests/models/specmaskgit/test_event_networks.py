import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from maskaudio.models.specmaskgit.conditioners.prompt_words import content_words, controls, number
from maskaudio.models.specmaskgit.conditioners.word_table import stems
from maskaudio.models.specmaskgit.timing import event_timing
from maskaudio.models.specmaskgit.tokenizers.flow_patch import correlated_noise

SEGMENTS = torch.tensor([[0] * 5 + [-1] + [1] * 9 + [-1] + [2] * 3])
SECOND = slice(6, 15)


def packed_timing():
    timing = event_timing(SEGMENTS.shape[1])[None]
    timing[0, SECOND] = event_timing(9, starts=True, end=8.5)
    return timing


def test_a_packed_sound_gets_the_logits_that_it_would_get_alone(tiny_events):
    codes = torch.randint(32, (1, 4, 19))
    masked = torch.rand(1, 4, 19) < 0.5
    embeds = torch.randn(3, 16)[SEGMENTS]
    timing = packed_timing()
    packed = tiny_events.transformer(codes, masked, embeds, timing=timing, segments=SEGMENTS)
    alone = tiny_events.transformer(
        codes[..., SECOND], masked[..., SECOND], embeds[:, 6], timing=timing[:, SECOND]
    )
    torch.testing.assert_close(packed[:, :, SECOND], alone, rtol=0, atol=1e-4)


def test_a_packed_sound_gets_the_velocity_that_it_would_get_alone(tiny_events):
    cells = [torch.randn(1, 64, 76), torch.rand(1, 64, 76), torch.rand(1, 64, 76) < 0.2]
    columns = [
        torch.rand(3)[SEGMENTS],
        torch.rand(3)[SEGMENTS],
        torch.randn(3, 16)[SEGMENTS],
        packed_timing(),
    ]
    packed = tiny_events.tokenizer(*cells, *columns, SEGMENTS)
    alone = tiny_events.tokenizer(*(x[..., 24:60] for x in cells), *(x[:, SECOND] for x in columns))
    torch.testing.assert_close(packed[..., 24:60], alone, rtol=0, atol=1e-4)


def test_the_flows_noise_has_about_unit_variance_and_a_part_that_lasts():
    noise = correlated_noise((8, 128, 100), torch.Generator().manual_seed(0))
    assert noise.var() == pytest.approx(0.93, abs=0.1)
    assert noise.mean(-1).var() > 5 / 100  # white noise would leave 1 / 100


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a footstep", "one"),
        ("A single bark", "one"),
        ("a step on the stairs", "one"),
        ("Footsteps, on gravel", "many"),
        ("a repeated knock", "many"),
        ("a dog barking", None),
        ("glass breaking", None),
        ("step on stairs", None),
        ("", None),
    ],
)
def test_a_prompt_says_how_many(text, expected):
    assert number(text) == expected


def test_size_and_distance_are_read_apart_from_the_kind():
    assert controls("a HUGE, distant explosion") == (1, 1) and controls("tiny bell") == (-1, 0)
    assert content_words("the sound of a huge distant explosion") == ["explosion"]


@pytest.mark.parametrize(
    ("word", "stem"), [("clanks", "clank"), ("rattling", "rattle"), ("tapped", "tap"), ("cries", "cry")]
)
def test_an_inflection_leads_to_its_stem(word, stem):
    assert stem in stems(word)


@given(text=st.text(max_size=30))
def test_any_text_has_a_unit_embedding(default, text):
    assert default.conditioner.embed_text([text]).norm() == pytest.approx(1, abs=1e-4)


@torch.no_grad()
def test_decoder_guidance_extrapolates_from_no_prompt_through_the_prompt(tiny_events):
    """In one step of the flow, the mel is linear in the velocity."""
    tokenizer = tiny_events.tokenizer
    tokenizer.config.update({"num_flow_steps": 1, "detail_scale": 0.01})
    tokenizer.codebook.mul_(0.1)  # so that no cell is clipped
    codes = torch.randint(32, (1, 4, 6))
    embeds = torch.randn(1, 16)

    def decoded(embeds, scale):
        tokenizer.config.guidance_scale = scale
        return tokenizer.decode(codes, [torch.Generator().manual_seed(0)], embeds=embeds)

    plain, prompted = decoded(None, 1.0), decoded(embeds, 1.0)
    assert (prompted - plain).abs().max() > 1e-4
    torch.testing.assert_close(decoded(embeds, 3.0), plain + 3 * (prompted - plain), rtol=0, atol=1e-5)
    assert torch.equal(decoded(None, 3.0), plain)
