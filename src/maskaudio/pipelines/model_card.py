"""Model cards: valid metadata, with users' text kept as text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import yaml
from diffusers import DiffusionPipeline
from huggingface_hub import EvalResult, ModelCard, ModelCardData

from maskaudio.errors import InputError
from maskaudio.utils.files import read_text
from maskaudio.utils.prompts import tidy

SOURCE = '"."'  # in an example: the card's own folder, until it is published
_MARKUP = re.compile(r"[\\`*_\[\]<>|#~&!$@:{}]|(?<=www)\.|^[-+=]|(?<=\d)\.(?= )")


def escape(text: str) -> str:
    """Escape a user's text as one line that Markdown shows as it is, with no tags, links or emphasis."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", tidy(text))


def _literal(text: str) -> str:
    """A Python string of a user's text, with nothing in it that could end a code block or read as markup."""
    return '"' + re.sub(r"[^\w ,.'-]", lambda match: f"\\U{ord(match[0]):08x}", text) + '"'


def new_card(
    pipeline_class: type,
    sections: dict[str, str],
    title: str = "A maskaudio model",
    arguments: Sequence[str] | None = None,
    **metadata: Any,
) -> ModelCard:
    """Build a card from its metadata and its sections by title, after an example of use.

    With `arguments`, the example calls the pipeline on those texts, and saves the sound.
    """
    name = pipeline_class.__name__
    tags = ["audio", name.removesuffix("Pipeline").lower()]
    data = ModelCardData(library_name="maskaudio", pipeline_tag="text-to-audio", tags=tags, **metadata)
    usage = f"from maskaudio import {name}\n\npipe = {name}.from_pretrained({SOURCE}).optimize()\n"
    if arguments is not None:
        usage += f'pipe({", ".join(map(_literal, arguments))}).save("sound.wav")\n'
    body = "".join(f"\n## {heading}\n\n{text}\n" for heading, text in sections.items())
    return ModelCard(f"---\n{data.to_yaml()}\n---\n\n# {escape(title)}\n\n```python\n{usage}```\n{body}")


def with_source(card: str, repo_id: str) -> str:
    """Point a card's example at the repository that the card is in."""
    return card.replace(f".from_pretrained({SOURCE})", f'.from_pretrained("{repo_id}")')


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
