"""GANSynth's pipeline: a note in one pass of the generator."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.models import GANSynthGenerator, GANSynthGeneratorConfig
from maskaudio.pipelines.gansynth.presets import GANSYNTH
from maskaudio.pipelines.note_base import OUTPUT_TYPES, NotePipeline, NoteResult, Pitch
from maskaudio.pipelines.options import as_list, jobs
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import Generators
from maskaudio.schedulers.sampling import slerp


def _split_latents(latents: Tensor | np.ndarray | None, latent_dim: int) -> Sequence[Tensor | None]:
    """Check a caller's latents, and return each note's."""
    if latents is None:
        return [None]
    batch = torch.atleast_2d(torch.as_tensor(latents)).float().cpu()
    if batch.shape[1:] != (latent_dim,) or not batch.isfinite().all():
        raise InputError(f"latents must be finite and [batch, {latent_dim}], not {list(batch.shape)}")
    return list(batch)


class GANSynthPipeline(NotePipeline):
    """Note generation with GANSynth (GANSynth thesis, sections 2.2 and 3.3).

    A latent is a timbre: keep it, and change the pitch.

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
    def _label_config(self) -> GANSynthGeneratorConfig:
        return self.generator.config

    @property
    def _spectrogram_config(self) -> GANSynthGeneratorConfig:
        return self.generator.config

    def label_indices(self, pitch: Pitch, instrument: str, source: str | None, velocity: float) -> list[int]:
        """Return the generator's four labels for a note."""
        config = self._label_config
        return [
            config.pitch_index(pitch),
            config.instrument_index(instrument),
            0 if source is None else config.source_index(source),
            config.velocity_index(check_number("velocity", velocity, 1, 127)),
        ]

    @staticmethod
    def interpolate(start: Tensor, end: Tensor, steps: int) -> Tensor:
        """Interpolate two latents on a sphere. Returns [steps, latent_dim] with both ends, for `latents`."""
        return slerp(start, end, check_count("steps", steps, 2))

    def __call__(
        self,
        pitch: Pitch | Sequence[Pitch] = 60,
        instrument: str | Sequence[str | None] | None = None,
        *,
        source: str | Sequence[str | None] | None = None,
        velocity: float | Sequence[float] = 100,
        latents: Tensor | np.ndarray | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> NoteResult:
        """Generate notes. Each label may be a list.

        Args:
            pitch: 60, "C4" or "F#3".
            instrument: One of `instruments`. Drawn at random if left out.
            source: Such as "acoustic" or "electronic". If left out, the commonest for the instrument.
            velocity: From 1 to 127. The nearest that the model knows is used.
            latents: [batch, latent_dim]. Drawn from `generator` if left out.
            num_waveforms_per_prompt: How many notes to make for each set of labels.
            generator: A `torch.Generator`, or one for each note.
            output_type: "np", "pt" or "stream".
            return_dict: If False, the result is a tuple of the output's fields.

        Returns:
            A `NoteOutput` of mono notes [batch, 1, samples] and their latents.
        """
        check_choice("output_type", output_type, OUTPUT_TYPES)
        config = self._label_config
        call = self._provenance(generator, pitch, instrument) if latents is None else None
        work = jobs(
            num_waveforms_per_prompt,
            generator,
            pitch=as_list(pitch),
            instrument=as_list(instrument),
            source=as_list(source),
            velocity=as_list(velocity),
            latents=_split_latents(latents, config.latent_dim),
        )
        note_latents = []
        note_labels = []
        for *labels, given_latent, item_generator in work:
            # Drawn even if one is given, so that the instrument's draw does not depend on that.
            drawn_latent = torch.randn(config.latent_dim, generator=item_generator)
            note_latents.append(drawn_latent if given_latent is None else given_latent)
            note_labels.append(self._complete_labels(item_generator, *labels))

        streams = []
        for latent, labels in zip(note_latents, note_labels, strict=True):
            streams.append(self._to_stream(self._generate(latent, labels)))
        return self._output(streams, output_type, return_dict, latents=torch.stack(note_latents), call=call)

    def _complete_labels(
        self,
        generator: torch.Generator,
        pitch: Pitch,
        instrument: str | None,
        source: str | None,
        velocity: float,
    ) -> list[int]:
        """`label_indices`, with an instrument and a source chosen where they are left out."""
        config = self._label_config
        if instrument is None:
            choice = torch.randint(len(self.instruments), (), generator=generator)
            instrument = self.instruments[int(choice)]
        if source is None and config.usual_sources:
            source = config.usual_sources[config.instrument_index(instrument)]
        return self.label_indices(pitch, instrument, source, velocity)

    def _generate(self, latent: Tensor, labels: list[int]) -> np.ndarray:
        """Make one note, [1, samples]. Notes go one at a time, so that none depends on its batch."""
        device = self._execution_device
        with inference(self.generator, device):
            spectrogram = self.generator.spectrogram(
                latent[None].to(device), torch.tensor([labels], device=device)
            )
        return self._to_samples(spectrogram)
