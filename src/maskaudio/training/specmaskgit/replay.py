"""Generative replay (Shin et al., 2017): a model keeps its sounds by training on its own takes of them."""

import warnings
from collections.abc import Container
from pathlib import Path

import torch
from tqdm.auto import tqdm

from maskaudio.data.clips import Augmentation, ClipSource
from maskaudio.data.events import EventSettings, EventSource
from maskaudio.data.folder import Entry
from maskaudio.errors import MaskAudioWarning
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.runtime.devices import pick_device
from maskaudio.training.recipe import Recipe

_STEPS = 8  # rough clips will do, since they are only what teacher and learner are compared on


def _old_sounds(base: SpecMaskGITPipeline, new_labels: Container[str]) -> dict[str, list[str]]:
    known = getattr(getattr(base.conditioner, "config", None), "known_sounds", None)
    if not known:
        return {"": []}  # a model that lists no sounds draws whatever it likes
    return {label: texts for label, texts in known.items() if label not in new_labels}


def rehearsal_clips(recipe: Recipe, new: ClipSource, folder: Path) -> ClipSource | None:
    """Draw what the recipe's model knows, other than the labels that the new data takes over."""
    base = SpecMaskGITPipeline.from_pretrained(recipe.base_model)
    base.to(pick_device(recipe.device)).optimize().set_progress_bar_config(disable=True)
    sounds = _old_sounds(base, new.wordings)
    if not sounds:
        return None

    labels = list(sounds)
    entries = []
    for index in tqdm(range(recipe.rehearsal_clips), "recalling old sounds", unit="clip", leave=False):
        turn, place = divmod(index, len(labels))
        wordings = [labels[place], *sounds[labels[place]]]
        entries.append(Entry(folder / f"{index}.flac", labels[place]))
        if entries[-1].path.exists():
            continue
        generator = torch.Generator().manual_seed(recipe.seed * recipe.rehearsal_clips + index)
        prompt = wordings[turn % len(wordings)] or None
        with warnings.catch_warnings(action="ignore", category=MaskAudioWarning):  # of the weak kinds
            take = base.stream(prompt, duration="auto", num_inference_steps=_STEPS, generator=generator)
            take.save(entries[-1].path)

    augmentation = Augmentation(speed=0.05, gain_db=recipe.augmentation.gain_db, tilt=0.3)
    if isinstance(new, EventSource):
        settings = EventSettings(balance=0.3, size_share=0.05, distance_share=0.03)
        return EventSource(entries, new.rate, augmentation, sounds, settings, new.column, decoded=folder)
    return ClipSource(entries, new.rate, augmentation, sounds, balanced=True)
