"""Model cards: valid metadata, with users' text kept as text."""

import re
from pathlib import Path
from typing import Any, cast

import yaml
from diffusers import DiffusionPipeline
from huggingface_hub import EvalResult, ModelCard, ModelCardData

from maskaudio.errors import InputError
from maskaudio.utils.files import read_text
from maskaudio.utils.prompts import tidy

_MARKUP = re.compile(r"[\\`*_\[\]<>|#~&!$@:{}]|(?<=www)\.|^[-+=]|(?<=\d)\.(?= )")


def escape(text: str) -> str:
    """Escape a user's text as one line that Markdown shows as it is, with no tags, links or emphasis."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", tidy(text))


def new_card(pipeline_class: type, sections: dict[str, str], **metadata: Any) -> ModelCard:
    """Build a card from its metadata and its sections by title, after an example of use."""
    name = pipeline_class.__name__
    tags = ["audio", name.removesuffix("Pipeline").lower()]
    data = ModelCardData(library_name="maskaudio", pipeline_tag="text-to-audio", tags=tags, **metadata)
    usage = f"```python\nfrom maskaudio import {name}\n\n"
    usage += f"pipe = {name}.from_pretrained(FOLDER_OR_HUB_ID).optimize()\n```"
    body = "".join(f"\n## {title}\n\n{text}\n" for title, text in sections.items())
    return ModelCard(f"---\n{data.to_yaml()}\n---\n\n# A maskaudio model\n\n{usage}\n{body}")


def describe(pipeline: DiffusionPipeline) -> str:
    """Write a card for a pipeline that came with none."""
    rows = [
        f"| {name} | {type(part).__name__} | {part.num_parameters():,} |"
        for name, part in pipeline.components.items()
        if hasattr(part, "num_parameters")
    ]
    table = "\n".join(["| Component | Class | Parameters |", "|---|---|---|", *rows])
    unknown = "This model's data, licence and scores were not recorded."
    return str(new_card(type(pipeline), {"Components": table, "Data": unknown}, license="unknown"))


def with_scores(card: ModelCard, dataset: str, scores: dict[str, float]) -> ModelCard:
    """Add scores to the metadata, from which the Hub shows them. They replace their like for that data."""
    data = cast(ModelCardData, card.data)
    results = [
        result
        for result in data.eval_results or []
        if result.dataset_name != dataset or result.metric_type not in scores
    ]
    dataset_type = re.sub(r"[^a-z0-9]+", "-", dataset.lower()).strip("-") or "data"
    for name, value in scores.items():
        results.append(EvalResult("text-to-audio", dataset_type, dataset, name, round(value, 4)))
    if results:
        data.model_name = data.model_name or "maskaudio model"
        data.eval_results = results
    return card


def read_card(path: Path) -> ModelCard:
    try:
        return ModelCard(read_text(path))
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"cannot use the model card {path}: {str(error).splitlines()[0]}") from error
