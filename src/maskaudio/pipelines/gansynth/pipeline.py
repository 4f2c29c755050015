"""Notes in one pass of a GAN."""

from typing import Any

import torch
from torch import Tensor

from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.models import GANSynthGenerator
from maskaudio.pipelines.gansynth.presets import GANSYNTH
from maskaudio.pipelines.note_base import NotePipeline
from maskaudio.pipelines.options import as_list, jobs
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import Generators
from maskaudio.schedulers.sampling import slerp


class GANSynthPipeline(NotePipeline):
    """A latent is a timbre: keep it, and change the pitch.

    >>> pipe = GANSynthPipeline.from_pretrained().optimize()
    >>> pipe("C4", "flute").save("c4.wav")
    """

    starter = "gansynth"
    presets = GANSYNTH
    model_cpu_offload_seq = "generator"

    def __init__(self, generator: GANSynthGenerator) -> None:
        super().__init__()
        self.register_modules(generator=generator)

    @property
    def _labels(self) -> Any:
        return self.generator.config

    _sound = _labels

    def label_indices(self, pitch: Any, instrument: Any, source: Any, velocity: Any) -> list[int]:
        config = self.generator.config
        return [
            config.pitch_index(pitch),
            config.instrument_index(instrument),
            0 if source is None else config.source_index(source),
            config.velocity_index(check_number("velocity", velocity, 1, 127)),
        ]

    @staticmethod
    def interpolate(start: Tensor, end: Tensor, steps: int) -> Tensor:
        """[steps, latent_dim] along the arc between two latents, with both ends. Pass it as `latents`."""
        return slerp(start, end, check_count("steps", steps, 2))

    def _given_latents(self, latents: Any) -> list[Any]:
        if latents is None:
            return [None]
        latents, width = (
            torch.atleast_2d(torch.as_tensor(latents)).float().cpu(),
            self.generator.config.latent_dim,
        )
        if latents.shape[1:] != (width,) or not latents.isfinite().all():
            raise InputError(f"latents must be finite and [batch, {width}], not {list(latents.shape)}")
        return list(latents)

    def __call__(
        self,
        pitch: Any = 60,
        instrument: Any = None,
        *,
        source: Any = None,
        velocity: Any = 100,
        latents: Any = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> Any:
        """Return a `NoteOutput` of mono notes and their latents. Each label may be a list.

        Args:
            pitch: 60, "C4" or "F#3".
            instrument: One of `instruments`. Drawn at random if left out.
            source: Such as "acoustic" or "electronic". If left out, the commonest for the instrument.
            velocity: From 1 to 127. The nearest that the model knows is used.
            latents: [batch, latent_dim]. Drawn from `generator` if left out.
        """
        check_choice("output_type", output_type, ("np", "pt", "stream"))
        given = {"pitch": pitch, "instrument": instrument, "source": source, "velocity": velocity}
        columns = {name: as_list(value) for name, value in given.items()} | {
            "latents": self._given_latents(latents)
        }
        config, device, rows = self.generator.config, self._execution_device, []
        for note, name, kind, strength, latent, noise in jobs(num_waveforms_per_prompt, generator, **columns):
            drawn = torch.randn(config.latent_dim, generator=noise)
            if name is None:
                name = self.instruments[int(torch.randint(len(self.instruments), (), generator=noise))]
            if kind is None and config.usual_sources:
                kind = config.usual_sources[config.instrument_index(name)]
            rows.append((drawn if latent is None else latent, self.label_indices(note, name, kind, strength)))
        streams = []
        for latent, labels in rows:  # one at a time, so that a note does not depend on its batch
            with inference(self.generator, device):
                spectrogram = self.generator.spectrogram(
                    latent[None].to(device), torch.tensor([labels], device=device)
                )
            streams.append(self._stream(self._samples(spectrogram)))
        return self._output(
            streams, output_type, return_dict, latents=torch.stack([latent for latent, _ in rows])
        )
