import pytest
from builders import quiet

from maskaudio import GANSynthPipeline, NoteInpaintingPipeline


@pytest.fixture(scope="module")
def notes():
    return quiet(NoteInpaintingPipeline.from_pretrained().optimize())


@pytest.fixture(scope="module")
def gansynth():
    return GANSynthPipeline.from_pretrained().optimize()
