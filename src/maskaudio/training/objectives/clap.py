"""CLAP's own contrastive loss, to fit a published CLAP to other captions. The paper leaves CLAP as it is."""

from typing import Any

from maskaudio.errors import InputError
from maskaudio.models import ClapConditioner
from maskaudio.training.objectives.base import Losses
from maskaudio.training.objectives.contrastive import contrastive_loss
from maskaudio.training.objectives.mel import Batch, MelObjective


class ClapObjective(MelObjective):
    component = "conditioner"
    network_class = ClapConditioner

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        super().__init__(pipeline, clips, options)
        if not clips.known_sounds():
            raise InputError("the clap stage needs captions or labels, and the data has none")
        pipeline.conditioner.clap.logit_scale_t.requires_grad_(False)  # one scale serves both directions
        for name, weight in pipeline.conditioner.named_parameters():
            if (
                "fusion_model" in name or "mel_conv2d" in name
            ):  # only clips longer than CLAP's window use these
                weight.requires_grad_(False)

    def losses(self, batch: Batch, step: int) -> Losses:
        text, audio = self.networks["conditioner"](batch.captions, batch.samples, self.clips.rate)
        scale = self.pipeline.conditioner.clap.logit_scale_a.exp().clamp_max(100)
        yield "conditioner", contrastive_loss(scale * text @ audio.T, batch.labels)
