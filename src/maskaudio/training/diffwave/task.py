"""Training DiffWave, which has no labels."""

from typing import ClassVar, cast

import torch

from maskaudio.data.clips import ClipSource
from maskaudio.pipelines import AudioOutput, DiffWavePipeline
from maskaudio.training.diffwave.objective import DDPMObjective
from maskaudio.training.waveform_base import WaveformSystem


class DiffWaveSystem(WaveformSystem):
    pipeline_class = DiffWavePipeline
    objectives: ClassVar = {"ddpm": DDPMObjective}

    def samples(self, pipeline: DiffWavePipeline, data: ClipSource) -> AudioOutput:
        generator = torch.Generator().manual_seed(0)
        return cast(AudioOutput, pipeline(num_waveforms_per_prompt=2, generator=generator))
