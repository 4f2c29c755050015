"""Code and scripts that were written for commit 84a97ff still run. The surface may only grow."""

import importlib
import json

import numpy as np
import pytest
from released import surface
from signals import seeded, tone

RELEASED = json.loads(surface.SNAPSHOT.read_text(encoding="utf-8"))
TAKE = {"audio": tone(0.3, 8000), "sampling_rate": 8000}
# The pipelines that took `**options`, each with a stored checkpoint and a short call.
CALLS = {
    "SpecMaskGITPipeline": ("patch", {"prompt": "rumble"}),
    "SpecMaskGITInpaintPipeline": ("patch", TAKE | {"mask_start_seconds": 0.1, "mask_end_seconds": 0.2}),
    "SpecMaskGITBandwidthExtensionPipeline": ("patch", TAKE | {"cutoff_hz": 2000}),
    "SpecMaskGITContinuationPipeline": ("patch", TAKE | {"duration": 0.1}),
    "DAGPipeline": ("dag", {"label": "rumble", "duration": 0.1}),
    "DiffWavePipeline": ("diffwave", {"duration": 0.1}),
    "DiffWaveContinuationPipeline": ("diffwave", TAKE | {"duration": 0.1}),
}


@pytest.mark.parametrize("package", RELEASED["exports"])
def test_a_package_keeps_its_exports(package):
    assert set(RELEASED["exports"][package]) <= set(importlib.import_module(package).__all__)


def test_a_name_in_two_places_is_one_object():
    for alias, path in RELEASED["aliases"].items():
        assert surface.resolve(alias) is surface.resolve(path), alias


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_keeps_its_methods_parameters_and_fields(path):
    assert list(surface.name_breaks(RELEASED["names"][path], surface.describe(path))) == []


@pytest.mark.parametrize("name", CALLS)
def test_a_call_takes_every_option_and_keeps_its_default(name, stored):
    checkpoint, arguments = CALLS[name]
    pipe = surface.resolve(f"maskaudio.{name}").from_pretrained(stored / "runs" / checkpoint)
    options = RELEASED["names"][f"maskaudio.{name}"]["methods"]["__call__"]["options"]
    spelt_out = pipe(**arguments, **options | {"generator": seeded()})
    left_out = pipe(**arguments, generator=seeded())
    np.testing.assert_array_equal(spelt_out.audios, left_out.audios, strict=True)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_arguments(command):
    current = surface.describe_commands()[command]
    assert list(surface.command_breaks(RELEASED["commands"][command], current)) == []


def test_recipes_keep_their_names_keys_and_defaults():
    released = dict(RELEASED["recipes"])
    current = surface.describe_recipes()
    assert set(released.pop("bundled")) <= set(current["bundled"])
    assert list(surface.value_breaks(released, current)) == []


def test_the_studio_keeps_its_routes():
    current = surface.describe_routes()
    for name, inputs in RELEASED["routes"].items():
        assert current[name][: len(inputs)] == inputs, name


@pytest.mark.parametrize(
    ("current", "is_compatible"),
    [
        (lambda a, b=1, *, c=2, **options: 0, True),
        (lambda a, b=1, *, c=2, fast=False: 0, True),
        (lambda a=0, b=1, c=2, new=3, *, fast=False: 0, True),
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, fast=True: 0, False),
        (lambda a, b=1, *, renamed=2, **options: 0, False),
        (lambda a, new=0, b=1, *, c=2, **options: 0, False),
        (lambda a, *, b=1, c=2, **options: 0, False),
        (lambda a, /, b=1, *, c=2, **options: 0, False),
        (lambda a, b, *, c=2, **options: 0, False),
        (lambda a, b=1, *, c=2, new, **options: 0, False),
    ],
)
def test_a_signature_may_only_grow(current, is_compatible):
    released = surface.describe_signature(lambda a, b=1, *, c=2: 0) | {"options": {"fast": False}}
    breaks = list(surface.signature_breaks(released, surface.describe_signature(current)))
    assert (not breaks) == is_compatible
