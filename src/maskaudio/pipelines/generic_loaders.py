"""The files by which diffusers' and transformers' own loaders open a checkpoint, with `trust_remote_code`.

They only pass names on to the installed package. Our own loader never runs them.
"""

import json
from collections.abc import Iterable
from pathlib import Path

from maskaudio.utils.files import write_text

PIPELINE_MODULE = "pipeline"
COMPONENT_MODULE = "maskaudio"

_PIPELINE_CODE = '''\
"""Lets diffusers and transformers load this checkpoint, with the installed maskaudio package."""

import maskaudio


def __getattr__(name):
    if name.startswith("TextToAudio"):
        from maskaudio import transformers_pipeline

        return getattr(transformers_pipeline, name)
    return getattr(maskaudio, name)
'''
_COMPONENT_CODE = '''\
"""Lets diffusers load this component, with the installed maskaudio package."""

from diffusers import DDPMScheduler
from maskaudio.models import *
from maskaudio.schedulers import *
'''
_TEXT_TO_AUDIO = {
    "model_type": "maskaudio",
    "auto_map": {
        "AutoConfig": f"{PIPELINE_MODULE}.TextToAudioConfig",
        "AutoModel": f"{PIPELINE_MODULE}.TextToAudioModel",
    },
    "custom_pipelines": {
        "text-to-audio": {"impl": f"{PIPELINE_MODULE}.TextToAudioPipeline", "pt": ["AutoModel"]},
    },
}


def write_loaders(folder: Path, class_name: str, components: Iterable[str]) -> None:
    """Write the files for a pipeline of this class, whose components have these subfolders."""
    write_text(folder / f"{PIPELINE_MODULE}.py", _PIPELINE_CODE)
    for name in components:
        write_text(folder / name / f"{COMPONENT_MODULE}.py", _COMPONENT_CODE)
    if class_name.startswith(("SpecMaskGIT", "DAG")):  # the systems that take a text
        write_text(folder / "config.json", json.dumps(_TEXT_TO_AUDIO, indent=2) + "\n")
