"""Damage a sound with a dropout and a beep, then repair both in one call."""

import numpy as np
import torch

from maskaudio import SpecMaskGITInpaintPipeline, SpecMaskGITPipeline

pipe = SpecMaskGITPipeline.from_pretrained().optimize()
take = pipe("steady rain", duration=5, generator=torch.Generator().manual_seed(0))
samples, rate = take.audios[0, 0], take.sampling_rate
samples[rate : rate * 3 // 2] = 0
samples[3 * rate : 4 * rate] += 0.3 * np.hanning(rate) * np.sin(2 * np.pi * 2000 * np.arange(rate) / rate)
take.save("damaged.wav")

repair = SpecMaskGITInpaintPipeline.from_pipe(pipe)
repair(
    "damaged.wav",
    mask_start_seconds=[1, 3],
    mask_end_seconds=[1.5, 4],
    mask_low_hz=[None, 1900],
    mask_high_hz=[None, 2100],
).save("repaired.wav")
