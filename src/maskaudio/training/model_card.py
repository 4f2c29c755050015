"""The model card of a run, which follows the run until its owner edits it."""

import re
import warnings
from pathlib import Path
from typing import Any

import torch
import yaml
from huggingface_hub import ModelCard

from maskaudio.errors import MaskAudioWarning
from maskaudio.pipelines import model_card
from maskaudio.pipelines.checkpoint import SAMPLES_FOLDER, card_samples
from maskaudio.pipelines.hub import is_hub_id
from maskaudio.pipelines.licenses import license_metadata
from maskaudio.training.checkpointing import StateFile
from maskaudio.training.task import System
from maskaudio.utils.files import read_text, write_text

_MOST_LABELS = 50


def _inherited(base_card: str) -> tuple[str | None, str]:
    """The licence and the credit of the model that a run starts from."""
    try:
        licence = ModelCard(base_card, ignore_metadata_errors=True).data.get("license") if base_card else None
    except (ValueError, yaml.YAMLError):
        licence = None
    credit = re.search(r"^## Credit\n(.*?)(?=^## |\Z)", base_card, re.DOTALL | re.MULTILINE)
    return licence, credit[1].strip() if credit else ""


def _data(data: Any) -> str:
    labels = [model_card.escape(label[:100]) for label in data.wordings if label]
    more = f", and {len(labels) - _MOST_LABELS:,} more" if len(labels) > _MOST_LABELS else ""
    described = (
        f"Their labels: {', '.join(labels[:_MOST_LABELS])}{more}." if labels else "They had no captions."
    )
    size = f"{data.recordings:,} recordings, {data.seconds / 60:,.1f} minutes in all."
    return f"{size} {described} The checksum of their names, labels and lengths is {data.checksum:08x}."


def _title(output: Path, prompts: list[str]) -> str:
    name = output.resolve().name
    if not prompts:
        return name
    return f"{name} ({', '.join(prompt[:40] for prompt in prompts)})"


def write_samples(system: System, data: Any, device: torch.device) -> None:
    """Make the sounds that the card's widget plays, from the weights in the run's folder."""
    output = system.folder.parent
    prompts = system.example_prompts(data)
    if not prompts:
        return
    pipeline = system.pipeline_class.from_pretrained(output).to(device).optimize()
    pipeline.set_progress_bar_config(disable=True)
    with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):
        for number, prompt in enumerate(prompts, start=1):
            sound = pipeline(prompt, generator=torch.Generator().manual_seed(0))
            sound.save(output / SAMPLES_FOLDER / f"{number}.wav")


def write_card(system: System, data: Any, states: dict[str, StateFile], base_card: str | None = None) -> None:
    """`base_card` is given when the run begins. Also lists the files that were skipped."""
    recipe, folder = system.recipe, system.folder
    base, last, target = folder / "base-card.md", folder / "card.md", folder.parent / "README.md"
    write_text(folder / "skipped.txt", "".join(f"{reason}\n" for reason in data.skipped))
    if base_card is not None:
        write_text(base, base_card)
    licence, credit = _inherited(read_text(base) if base.exists() else "")
    progress = {name: state.progress() for name, state in states.items()}
    losses = {name: p.validation_loss for name, p in progress.items() if p.validation_loss is not None}
    table = ["| Stage | Steps | Validation loss |", "|---|---|---|"]
    table += [
        f"| {name} | {p.step:,} | {round(losses[name], 4) if name in losses else 'not measured'} |"
        for name, p in progress.items()
    ]
    origin = (
        f"the `{recipe.preset}` preset"
        if recipe.preset
        else model_card.escape(Path(str(recipe.base_model)).name)
    )
    terms = (
        f"The weights are under `{recipe.license}`."
        if recipe.license
        else "No licence was given for the new data."
    )
    if licence:
        terms += f" The model that they started from is under `{model_card.escape(str(licence))}`."
    sections = {
        "Data": _data(data),
        "Training": f"From {origin}{', with LoRA' * bool(recipe.lora_rank)}.\n\n" + "\n".join(table),
        "Licence": terms,
        "Credit": "\n\n".join(filter(None, [model_card.escape(recipe.credit or ""), credit]))
        or "None was given.",
    }
    prompts = system.example_prompts(data)
    samples = card_samples(folder.parent)
    widget = [
        {"text": prompt, "output": {"url": f"{SAMPLES_FOLDER}/{sample.name}"}}
        for prompt, sample in zip(prompts, samples, strict=False)
    ]
    on_hub = recipe.model and is_hub_id(recipe.model) and not Path(recipe.model).exists()
    page = model_card.new_card(
        system.pipeline_class,
        sections,
        _title(folder.parent, prompts),
        system.example_call(data),
        widget=widget or None,
        base_model=recipe.model if on_hub else None,
        **license_metadata(recipe.license or "unknown"),
    )
    page = model_card.with_scores(
        page, "held-out recordings", {f"{name}_loss": loss for name, loss in losses.items()}
    )
    if not target.exists() or (last.exists() and target.read_bytes() == last.read_bytes()):
        write_text(target, page)
        write_text(last, page)
