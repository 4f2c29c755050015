"""GANSynth's adversarial and auxiliary losses, with progressive growing (GANSynth thesis, section 3.4.2)."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.note_dataset import NoteSource
from maskaudio.data.nsynth import Note
from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.models import GANSynthDiscriminator, GANSynthDiscriminatorConfig, GANSynthGenerator
from maskaudio.models.layers.noise import batch_noise
from maskaudio.pipelines import GANSynthPipeline
from maskaudio.training.note_inpainting.vqvae import phase_masked_loss
from maskaudio.training.objective import Losses, Objective, frozen
from maskaudio.training.recipe import Stage

_LOUDNESS_WEIGHT = 8.0


@dataclass(frozen=True)
class GANSynthOptions:
    """The options of a "gan" stage. The defaults are Magenta's WGAN-GP.

    Attributes:
        loss: "wasserstein", or "softplus", the thesis's, whose penalty pulls the gradient to 0, not 1.
        phase_steps: Of each stage's fade-in, and of the steady phase before it.
        penalty_every: In steps. The penalty is then that many times as heavy.
        label_weights: Of the auxiliary losses: pitch, instrument, source and velocity.
        likeness_weight: Of the squared error to the real note with the same labels. It removes noise that a
            narrow discriminator cannot see, but would pull every timbre to its family's mean.
        timbre_share: Of a latent's variance that is fixed for each particular instrument. That resists the
            pull, and holds a timbre across pitches.
        discriminator_channels: The generator's if left out.
    """

    loss: str = "wasserstein"
    phase_steps: int = 100_000
    penalty_weight: float = 10.0
    penalty_every: int = 1
    drift_weight: float = 0.001
    label_weights: list[float] = field(default_factory=lambda: [10, 1, 1, 1])
    likeness_weight: float = 0.0
    timbre_share: float = 0.0
    discriminator_channels: list[int] | None = None

    def __post_init__(self) -> None:
        check_choice("loss", self.loss, ("wasserstein", "softplus"))
        for name in ("phase_steps", "penalty_every"):
            check_count(name, getattr(self, name))
        for weight in (self.penalty_weight, self.drift_weight, self.likeness_weight, *self.label_weights):
            check_number("each weight", weight)
        check_number("timbre_share", self.timbre_share, 0, 1)
        if len(self.label_weights) != 4:
            raise InputError("label_weights must be four numbers: pitch, instrument, source and velocity")


class Batch(NamedTuple):
    spectrograms: Tensor  # [batch, 2, bands, frames]
    labels: Tensor  # [batch, 4]
    latents: Tensor  # [batch, latent_dim]


def depth_at(step: int, phase_steps: int, stages: int) -> float:
    """The progressive-growing schedule: steady phases and fade-ins take turns, until the last stage is in."""
    stage, within = divmod(step / phase_steps, 2)
    return min(stages - 1, stage + max(0.0, within - 1))


def gradient_penalty(scores: Tensor, images: Tensor, target: float) -> Tensor:
    """The mean squared distance from `target` of the norm of each score's gradient to its image."""
    (gradient,) = torch.autograd.grad(scores.sum(), images, create_graph=True)
    return (gradient.float().flatten(1).norm(dim=1) - target).square().mean()


class GANSynthObjective(Objective):
    """Trains the generator against a discriminator that also classifies the four labels."""

    component = "generator"
    network_class = GANSynthGenerator
    options_class = GANSynthOptions
    options: GANSynthOptions

    def __init__(self, pipeline: GANSynthPipeline, clips: NoteSource, options: GANSynthOptions) -> None:
        super().__init__(pipeline, clips, options)
        self.config = pipeline.generator.config
        num_stages = len(self.config.channels)
        settings = {name: getattr(self.config, name) for name in self.config.settings()}
        settings["channels"] = options.discriminator_channels or self.config.channels
        if len(settings["channels"]) != num_stages:
            raise InputError(f"discriminator_channels must have {num_stages} widths, one for each stage")
        self.discriminator = GANSynthDiscriminator(GANSynthDiscriminatorConfig(**settings))
        self.networks["discriminator"] = self.discriminator

    def _labels(self, note: Note) -> list[int]:
        return self.pipeline.label_indices(note.pitch, note.label, note.source, note.velocity)

    def _latents(self, notes: list[Note]) -> Tensor:
        """Draw unit Gaussians, of whose variance `timbre_share` is fixed by each note's instrument."""
        seeds = [zlib.crc32(ascii(note.timbre).encode()) for note in notes]
        generators = [torch.Generator().manual_seed(seed) for seed in seeds]
        timbres = batch_noise((len(notes), self.config.latent_dim), generators)
        share = self.options.timbre_share
        return share**0.5 * timbres + (1 - share) ** 0.5 * torch.randn_like(timbres)

    def batch(self, clips: NoteSource, stage: Stage, indices: BatchIndices) -> Batch:
        device = self.pipeline.device
        spectrograms, notes = clips.at(indices.positions, indices.seed)
        labels = torch.tensor([self._labels(note) for note in notes])
        return Batch(spectrograms.to(device), labels.to(device), self._latents(notes).to(device))

    def _label_loss(self, logits: list[Tensor], labels: Tensor) -> Tensor:
        terms = zip(self.options.label_weights, logits, labels.T, strict=True)
        return torch.stack([weight * F.cross_entropy(each, column) for weight, each, column in terms]).sum()

    def validation_loss(self, batch: Batch) -> Tensor:
        """The log-magnitude's L1 distance to real notes of the same labels. A GAN's losses do not fall."""
        generated = self.pipeline.generator.spectrogram(batch.latents, batch.labels)
        return F.l1_loss(generated[:, 0], batch.spectrograms[:, 0])

    def losses(self, batch: Batch, step: int) -> Losses:
        depth = depth_at(step, self.options.phase_steps, len(self.config.channels))
        self.pipeline.generator.depth.fill_(depth)
        real = self.discriminator.at_depth(batch.spectrograms, depth)
        fake = self.networks["generator"](batch.latents, batch.labels)
        yield from self._generator_losses(real, fake, batch.labels, depth)
        penalize = step % self.options.penalty_every == 0
        yield from self._discriminator_losses(real, fake.detach(), batch.labels, depth, penalize)

    def _generator_losses(self, real: Tensor, fake: Tensor, labels: Tensor, depth: float) -> Losses:
        score, logits = frozen(self.discriminator, fake, depth)
        adversarial = F.softplus(-score) if self.options.loss == "softplus" else -score
        loss = adversarial.mean() + self._label_loss(logits, labels)
        if self.options.likeness_weight:
            to_spectrogram = self.config.from_image
            likeness = phase_masked_loss(to_spectrogram(fake), to_spectrogram(real), _LOUDNESS_WEIGHT)
            loss = loss + self.options.likeness_weight * likeness
            yield "likeness", likeness.detach()
        yield "generator", loss

    def _discriminator_losses(
        self, real: Tensor, fake: Tensor, labels: Tensor, depth: float, penalize: bool
    ) -> Losses:
        options = self.options
        discriminator = self.networks["discriminator"]
        is_softplus = options.loss == "softplus"
        real.requires_grad_(penalize and is_softplus)
        real_score, logits = discriminator(real, depth)
        fake_score, _ = discriminator(fake, depth)
        if is_softplus:
            adversarial = F.softplus(-real_score) + F.softplus(fake_score)
        else:
            adversarial = fake_score - real_score
        drift = options.drift_weight * real_score.square()
        loss = (adversarial + drift).mean() + self._label_loss(logits, labels)

        if penalize:
            if is_softplus:  # R1
                penalty = gradient_penalty(real_score, real, target=0)
            else:  # WGAN-GP
                share = torch.rand(len(real), 1, 1, 1, device=real.device)
                between = real.lerp(fake, share).requires_grad_()
                penalty = gradient_penalty(discriminator(between, depth)[0], between, target=1)
            loss = loss + options.penalty_weight * options.penalty_every * penalty
        yield "gap", (real_score - fake_score).mean().detach()
        yield "discriminator", loss
