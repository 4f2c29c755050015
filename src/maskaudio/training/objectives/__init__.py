"""What each stage of a recipe minimises."""

from maskaudio.training.objectives.base import Objective
from maskaudio.training.objectives.clap import ClapObjective
from maskaudio.training.objectives.codebook import CodebookObjective
from maskaudio.training.objectives.contrastive import ContrastiveObjective
from maskaudio.training.objectives.flow import FlowObjective
from maskaudio.training.objectives.masked import MaskedObjective
from maskaudio.training.objectives.vocoder import VocoderObjective
from maskaudio.training.objectives.vqgan import VQGANObjective

OBJECTIVES: dict[str, type[Objective]] = {
    "codebook": CodebookObjective,
    "decoder": FlowObjective,
    "vqgan": VQGANObjective,
    "conditioner": ContrastiveObjective,
    "clap": ClapObjective,
    "transformer": MaskedObjective,
    "vocoder": VocoderObjective,
}
