"""Training note inpainting: the VQ-VAE-2, then the top and bottom priors."""

from typing import ClassVar

from maskaudio.pipelines import NoteInpaintingPipeline
from maskaudio.training.note_base import NoteSystem
from maskaudio.training.note_inpainting.priors import BottomObjective, TopObjective
from maskaudio.training.note_inpainting.vqvae import VQVAEObjective


class NoteInpaintingSystem(NoteSystem):
    pipeline_class = NoteInpaintingPipeline
    objectives: ClassVar = {"vqvae": VQVAEObjective, "top": TopObjective, "bottom": BottomObjective}
