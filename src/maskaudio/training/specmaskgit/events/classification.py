"""Teaching a `KindConditioner` the kinds of sound: their wordings, their shapes in time, and their audio."""

import torch
from torch.nn import functional as F

from maskaudio.data.clips import ReplayDataset
from maskaudio.data.events import EventSource
from maskaudio.models import KindConditioner
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.training.objective import Losses, NoOptions
from maskaudio.training.specmaskgit.contrastive import add_known_sounds, with_holes
from maskaudio.training.specmaskgit.events.base import EventObjective, PackedBatch


class KindObjective(EventObjective):
    """The audio branch classifies each event, and regresses its caption's details."""

    component = "conditioner"
    network_class = KindConditioner

    def __init__(
        self, pipeline: SpecMaskGITPipeline, clips: EventSource | ReplayDataset, options: NoOptions
    ) -> None:
        super().__init__(pipeline, clips, options)
        new = clips.new if isinstance(clips, ReplayDataset) else clips
        assert isinstance(new, EventSource)
        config = pipeline.conditioner.config
        add_known_sounds(config, new.known_sounds())
        config.profiles = (config.profiles or {}) | new.profiles()
        config.weak_sounds = [label for label in config.weak_sounds or [] if label not in new.wordings]
        self._kinds = {label: kind for kind, label in enumerate(config.known_sounds)}

    def losses(self, batch: PackedBatch, step: int) -> Losses:
        events = batch.events
        indices = torch.arange(len(events), device=batch.mel.device)
        members = batch.segments[:, None] == indices[:, None]
        logits, details = self.networks["conditioner"](with_holes(batch.mel), members)

        kinds = torch.tensor([self._kinds.get(event.label, -100) for event in events], device=logits.device)
        captions = self.pipeline.conditioner.detail_vectors([event.caption for event in events])
        loss = F.cross_entropy(logits, kinds, label_smoothing=0.05, reduction="sum") / len(events)
        yield "conditioner", loss + (details - captions.to(details)).square().sum(1).mean()
