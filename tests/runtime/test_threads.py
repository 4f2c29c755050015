import pytest
import torch

from maskaudio.runtime import threads


@pytest.fixture
def four_cores(monkeypatch):
    """PyTorch's count as a plain variable, which starts at its own choice of four."""
    count = [4]
    monkeypatch.setattr(torch, "get_num_threads", lambda: count[-1])
    monkeypatch.setattr(torch, "set_num_threads", count.append)
    monkeypatch.setattr(threads, "_pytorchs_own_counts", lambda: {4})
    for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)


def counts_in(pipe):
    seen = set()
    for network in (pipe.transformer, pipe.tokenizer, pipe.vocoder):
        network.register_forward_hook(lambda *_: seen.add(torch.get_num_threads()))
    pipe("rain", duration=0.2)
    return seen


def test_a_small_model_runs_on_one_thread_and_gives_the_rest_back(four_cores, tiny_events):
    assert counts_in(tiny_events) == {1} and torch.get_num_threads() == 4
    with pytest.raises(ZeroDivisionError):
        tiny_events("rain", callback_on_step_end=lambda *_: 1 / 0)
    assert torch.get_num_threads() == 4


def test_a_large_model_keeps_its_threads(four_cores, tiny_events, monkeypatch):
    monkeypatch.setattr(threads, "SMALL", 1000)
    assert counts_in(tiny_events) == {4}


def test_a_users_count_is_respected(four_cores, tiny_events, monkeypatch):
    torch.set_num_threads(3)
    assert counts_in(tiny_events) == {3}
    torch.set_num_threads(4)
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert counts_in(tiny_events) == {4}
