import os
from pathlib import Path

os.environ["HF_HUB_OFFLINE"] = "1"

import pytest
import torch
from hypothesis import settings

from maskaudio import (
    SpecMaskGITBandwidthExtensionPipeline,
    SpecMaskGITContinuationPipeline,
    SpecMaskGITInpaintPipeline,
    SpecMaskGITPipeline,
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def tiny():
    torch.manual_seed(0)
    pipe = SpecMaskGITPipeline.from_preset("tiny")
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture(scope="session")
def starter():
    """Shared, so a test that changes a pipeline must load its own."""
    pipe = SpecMaskGITPipeline.from_pretrained().optimize()
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture(scope="session")
def inpaint(starter):
    return SpecMaskGITInpaintPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def extend(starter):
    return SpecMaskGITBandwidthExtensionPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def carry_on(starter):
    return SpecMaskGITContinuationPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def esc10():
    if "MASKAUDIO_ESC10" not in os.environ:
        pytest.skip("set MASKAUDIO_ESC10 to a folder with ESC-10's train/ and test/")
    return Path(os.environ["MASKAUDIO_ESC10"])
