"""Training GANSynth."""

from typing import ClassVar

from maskaudio.pipelines import GANSynthPipeline
from maskaudio.training.gansynth.objective import GANSynthObjective
from maskaudio.training.note_base import NoteSystem


class GANSynthSystem(NoteSystem):
    pipeline_class = GANSynthPipeline
    objectives: ClassVar = {"gan": GANSynthObjective}
    has_idle_weights = True
