"""Model cards: valid metadata, with users' text kept as text."""

import re
from pathlib import Path
from typing import Any

import yaml
from huggingface_hub import EvalResult, ModelCard, ModelCardData

from maskaudio.errors import InputError
from maskaudio.utils.files import read_text
from maskaudio.utils.prompts import tidy


def escape(text: str) -> str:
    """One line that Markdown shows as it is, with no tags, links or emphasis."""
    return re.sub(
        r"[\\`*_\[\]<>|#~&!$@:{}]|(?<=www)\.|^[-+=]|(?<=\d)\.(?= )", lambda m: f"&#{ord(m[0])};", tidy(text)
    )


def new_card(pipeline_class: type, sections: dict[str, str], **metadata: Any) -> ModelCard:
    name = pipeline_class.__name__
    tags = ["audio", name.removesuffix("Pipeline").lower()]
    data = ModelCardData(library_name="maskaudio", pipeline_tag="text-to-audio", tags=tags, **metadata)
    usage = f"```python\nfrom maskaudio import {name}\n\n"
    usage += f"pipe = {name}.from_pretrained(FOLDER_OR_HUB_ID).optimize()\n```"
    body = "".join(f"\n## {title}\n\n{text}\n" for title, text in sections.items())
    return ModelCard(f"---\n{data.to_yaml()}\n---\n\n# A maskaudio model\n\n{usage}\n{body}")


def describe(pipeline: Any) -> str:
    """The card of a pipeline that came with none."""
    rows = [
        f"| {name} | {type(part).__name__} | {part.num_parameters():,} |"
        for name, part in pipeline.components.items()
        if hasattr(part, "num_parameters")
    ]
    table = "\n".join(["| Component | Class | Parameters |", "|---|---|---|", *rows])
    unknown = "This model's data, licence and scores were not recorded."
    return str(new_card(type(pipeline), {"Components": table, "Data": unknown}, license="unknown"))


def with_scores(card: Any, dataset: str, scores: dict[str, float]) -> ModelCard:
    """Add scores to the metadata, from which the Hub shows them. They replace their like for that data."""
    results = [
        r for r in card.data.eval_results or [] if r.dataset_name != dataset or r.metric_type not in scores
    ]
    kind = re.sub(r"[^a-z0-9]+", "-", dataset.lower()).strip("-") or "data"
    results += [
        EvalResult("text-to-audio", kind, dataset, name, round(value, 4)) for name, value in scores.items()
    ]
    if results:
        card.data.model_name, card.data.eval_results = card.data.model_name or "maskaudio model", results
    return card


def read_card(path: Path) -> ModelCard:
    try:
        return ModelCard(read_text(path))
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"cannot use the model card {path}: {str(error).splitlines()[0]}") from error
