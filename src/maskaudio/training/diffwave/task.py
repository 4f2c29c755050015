"""Training DiffWave, which has no labels."""

from typing import Any, ClassVar

import torch

from maskaudio.pipelines import AudioOutput, DiffWavePipeline
from maskaudio.training.diffwave.objective import DDPMObjective
from maskaudio.training.waveform_base import WaveformSystem


class DiffWaveSystem(WaveformSystem):
    pipeline_class = DiffWavePipeline
    objectives: ClassVar = {"ddpm": DDPMObjective}

    def samples(self, pipeline: Any, data: Any) -> AudioOutput:
        return pipeline(num_waveforms_per_prompt=2, generator=torch.Generator().manual_seed(0))
