"""A model's own sounds as training data, so that it keeps them without the recordings it learnt from."""

from pathlib import Path

import torch
from tqdm.auto import tqdm

from maskaudio.data.clips import Augmentation, ClipSource
from maskaudio.data.folder import Entry
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.runtime.devices import pick_device
from maskaudio.training.recipe import Recipe

_STEPS = 8  # rough clips will do, since they are only what teacher and learner are compared on


def rehearsal_clips(recipe: Recipe, new: ClipSource, folder: Path) -> ClipSource | None:
    """Draw what the recipe's model knows, other than the labels that the new data takes over."""
    base = SpecMaskGITPipeline.from_pretrained(recipe.model)
    base.to(pick_device()).optimize().set_progress_bar_config(disable=True)
    known = getattr(getattr(base.conditioner, "config", None), "known_sounds", None)
    # A model that lists no sounds draws whatever it likes.
    sounds = (
        {label: texts for label, texts in known.items() if label not in new.wordings} if known else {"": []}
    )
    if not sounds:
        return None
    labels, entries = list(sounds), []
    for index in tqdm(range(recipe.rehearsal_clips), "recalling old sounds", unit="clip", leave=False):
        turn, place = divmod(index, len(labels))
        wordings = [labels[place], *sounds[labels[place]]]
        entries.append(Entry(folder / f"{index}.flac", labels[place]))
        if not entries[-1].path.exists():
            generator = torch.Generator().manual_seed(recipe.seed * recipe.rehearsal_clips + index)
            prompt = wordings[turn % len(wordings)] or None
            base(prompt, num_inference_steps=_STEPS, generator=generator).save(entries[-1].path)
    augmentation = Augmentation(speed=0.05, gain_db=recipe.augmentation.gain_db, tilt=0.3)
    return ClipSource(entries, new.rate, augmentation, sounds, balanced=True)
