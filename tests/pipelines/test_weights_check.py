"""Configs and recipes that would exhaust the machine are refused, under caps on memory and time."""

import json
import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from maskaudio import InputError, SpecMaskGITPipeline
from maskaudio.models.base import MODELS
from maskaudio.pipelines import checkpoint
from maskaudio.pipelines.weights_check import check_config
from maskaudio.training.config_parsing import read_yaml
from maskaudio.utils.files import read_json

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="the caps need Linux")


@contextmanager
def capped(megabytes=500, cpu_seconds=10):
    def give_up(*_):
        pytest.fail("the refusal took too long")

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    limits = resource.getrlimit(resource.RLIMIT_AS)
    handler = signal.signal(signal.SIGPROF, give_up)
    resource.setrlimit(resource.RLIMIT_AS, (in_use + megabytes * 2**20, limits[1]))
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_AS, limits)
        signal.signal(signal.SIGPROF, handler)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"num_hidden_layers": 400_000}, "far more layers"),
        ({"num_hidden_layers": 10**12}, "num_hidden_layers is 1,000,000,000,000"),
        ({"hidden_size": 2**19}, r"it makes .* \[.*524288"),
        ({"num_hidden_layers": 0}, "no place for"),
    ],
)
def test_a_config_must_match_its_weights(tiny, tmp_path, changes, message):
    tiny.save_pretrained(tmp_path)
    path = tmp_path / "transformer/config.json"
    path.write_text(json.dumps(read_json(path) | changes))
    with capped(), pytest.raises(InputError, match=f"transformer/config.json does not match.*{message}"):
        SpecMaskGITPipeline.from_pretrained(tmp_path)


@pytest.mark.parametrize("starter", ["diffwave", "notes"])
def test_no_huge_setting_of_any_network_gets_past_the_caps(tmp_path, starter):
    folder = checkpoint.locate(starter)
    name, (_, kind) = next(item for item in checkpoint.read_index(folder).items() if item[0][0] != "_")
    settings = read_json(folder / name / "config.json")
    (tmp_path / "model.safetensors").symlink_to(folder / name / "model.safetensors")
    refused = []
    for key in (key for key, value in settings.items() if type(value) is int):
        (tmp_path / "config.json").write_text(json.dumps(settings | {key: 400_000}))
        try:
            with capped():
                check_config(tmp_path, MODELS[kind])
        except InputError:
            refused.append(key)
    sizes = [key for key in settings if key.endswith(("layers", "hidden_size"))]
    assert refused and set(sizes) <= set(refused)


_ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_yaml, "steps: 1\nseed: 0\n'steps': 2", "line 3 sets steps again, after line 1"),
        (read_yaml, "[" * 50_000, "nested more than"),
        (read_yaml, "a: &a [*a]", "alias inside"),
        (read_yaml, _ALIAS_BOMB, "expands to more than"),
        (read_yaml, "a: " + "9" * 5000, "not valid YAML"),
        (read_json, '{"a": 1, "a": 2}', "sets 'a' twice"),
        (read_json, "[" * 50_000, "nested more than"),
        (read_json, '{"a":' * 200 + "1" + "}" * 200, "nested more than"),
    ],
    ids=range(8),
)
def test_repeats_and_nesting_are_refused(tmp_path, read, text, message):
    (tmp_path / "file").write_text(text)
    with capped(), pytest.raises(InputError, match=message):
        read(tmp_path / "file")


def test_a_merged_key_may_be_overridden(tmp_path):
    (tmp_path / "file").write_text("a: &a {steps: 1, seed: 0}\nb: {<<: *a, steps: 2}")
    assert read_yaml(tmp_path / "file")["b"] == {"steps": 2, "seed": 0}
