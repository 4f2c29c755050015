"""Make two ambience loops, and four takes of a one-shot so that it does not repeat in play."""

import torch

from maskaudio import SpecMaskGITInpaintPipeline, SpecMaskGITPipeline

pipe = SpecMaskGITPipeline.from_pretrained().optimize()
generator = torch.Generator().manual_seed(0)

for name, prompt in {"beach": "waves on a beach", "camp": "a campfire"}.items():
    pipe(prompt, duration=12, loop=True, generator=generator).save(f"sounds/{name}.wav")

bark = pipe("a dog barking", duration=1.5, generator=generator)
vary = SpecMaskGITInpaintPipeline.from_pipe(pipe)
takes = vary(
    bark.audios,
    sampling_rate=bark.sampling_rate,
    strength=0.4,
    num_waveforms_per_prompt=4,
    generator=generator,
)
takes.save("sounds/bark.wav")
