import os

import pytest
import torch

from maskaudio.runtime import disk_cache


class Calibration:
    def __init__(self):
        self.runs = 0
        self.weights = {"weight": torch.arange(5000.0)}

    def compute(self):
        self.runs += 1
        return {"scales": self.weights["weight"] / 2}

    def __call__(self, *settings):
        found = disk_cache.remembered(self.compute, self.weights, *settings)
        assert torch.equal(found["scales"], self.weights["weight"] / 2)
        return self.runs


def test_a_result_is_kept_for_its_weights_settings_cpu_and_version(monkeypatch):
    calibrate = Calibration()
    assert (calibrate(), calibrate(), calibrate("other"), calibrate()) == (1, 1, 2, 2)
    calibrate.weights["weight"][[3, 1027]] = calibrate.weights["weight"][[1027, 3]]
    assert calibrate() == 3
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx9": True})
    assert calibrate() == 4
    monkeypatch.setattr(disk_cache, "FORMAT_VERSION", 99)
    assert (calibrate(), calibrate()) == (5, 5)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: b"{" * 99, lambda data: data[:-999] + bytes(999)],
    ids=["empty", "cut", "foreign", "overwritten"],
)
def test_a_damaged_entry_is_made_again(cache, damage):
    calibrate = Calibration()
    calibrate()
    (entry,) = cache.rglob("*.safetensors")
    entry.write_bytes(damage(entry.read_bytes()))
    assert (calibrate(), calibrate()) == (2, 2)


def test_another_entry_under_this_ones_name_is_not_used(cache):
    calibrate = Calibration()
    calibrate("a"), calibrate("b")
    first, second = cache.rglob("*.safetensors")
    first.replace(cache / "swap"), second.replace(first), (cache / "swap").replace(second)
    assert (calibrate("a"), calibrate("b")) == (3, 4)


def test_a_cache_that_cannot_be_written_is_read_and_otherwise_passed_over(cache, monkeypatch):
    calibrate = Calibration()
    calibrate()

    def refuse(*_, **__):
        raise PermissionError(30, "Read-only file system")

    monkeypatch.setattr(type(cache), "touch", refuse)  # file modes would not stop root
    assert (calibrate(), calibrate("new"), calibrate("new")) == (1, 2, 3)


def test_the_entry_used_longest_ago_goes_first(cache, monkeypatch):
    monkeypatch.setattr(disk_cache, "MAX_BYTES", 50_000)
    calibrate = Calibration()
    calibrate("a"), calibrate("b")
    for entry in cache.rglob("*.safetensors"):
        os.utime(entry, (0, 0))
    assert (calibrate("a"), calibrate("c"), calibrate("a"), calibrate("b")) == (2, 3, 3, 4)
