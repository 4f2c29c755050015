"""GANSynth's adversarial and auxiliary losses, as its networks grow. The defaults are Magenta's."""

import zlib
from dataclasses import dataclass, field
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.models import GANSynthDiscriminator, GANSynthDiscriminatorConfig, GANSynthGenerator
from maskaudio.models.layers.noise import batch_noise
from maskaudio.training.note_inpainting.vqvae import phase_masked_loss
from maskaudio.training.objective import Losses, Objective, frozen
from maskaudio.training.recipe import Stage

_LOUDNESS_WEIGHT = 8.0


@dataclass(frozen=True)
class GANSynthOptions:
    loss: str = "wasserstein"  # or "softplus", the thesis's, whose penalty pulls the gradient to 0, not 1
    phase_steps: int = 100_000  # of each stage's fade-in, and of the steady phase before it
    penalty_weight: float = 10.0
    penalty_every: int = 1  # steps; the penalty is then that many times as heavy
    drift_weight: float = 0.001
    label_weights: list[float] = field(
        default_factory=lambda: [10, 1, 1, 1]
    )  # pitch, instrument, source, velocity
    likeness_weight: float = 0.0  # of the squared error to the real note with the same labels
    timbre_share: float = 0.0  # of a latent's variance that is fixed for each particular instrument
    discriminator_channels: list[int] | None = None  # the generator's if left out

    def __post_init__(self) -> None:
        check_choice("loss", self.loss, ("wasserstein", "softplus"))
        for name in ("phase_steps", "penalty_every"):
            check_count(name, getattr(self, name))
        for weight in (self.penalty_weight, self.drift_weight, self.likeness_weight, *self.label_weights):
            check_number("each weight", weight)
        check_number("timbre_share", self.timbre_share, 0, 1)
        if len(self.label_weights) != 4:
            raise InputError("label_weights must be four numbers: pitch, instrument, source and velocity")


def depth_at(step: int, phase_steps: int, stages: int) -> float:
    """Steady phases and fades take turns, until the last stage is in."""
    stage, within = divmod(step / phase_steps, 2)
    return min(stages - 1, stage + max(0.0, within - 1))


def gradient_penalty(scores: Tensor, images: Tensor, target: float) -> Tensor:
    (gradient,) = torch.autograd.grad(scores.sum(), images, create_graph=True)
    return (gradient.float().flatten(1).norm(dim=1) - target).square().mean()


class GANSynthObjective(Objective):
    component = "generator"
    network_class = GANSynthGenerator
    options_class = GANSynthOptions

    def __init__(self, pipeline: Any, clips: Any, options: GANSynthOptions) -> None:
        super().__init__(pipeline, clips, options)
        config = self.config = pipeline.generator.config
        channels = options.discriminator_channels or config.channels
        if len(channels) != len(config.channels):
            raise InputError(
                f"discriminator_channels must have {len(config.channels)} widths, one for each stage"
            )
        settings = {name: getattr(config, name) for name in config.settings()} | {"channels": channels}
        self.networks["discriminator"] = self.discriminator = GANSynthDiscriminator(
            GANSynthDiscriminatorConfig(**settings)
        )

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> tuple[Tensor, ...]:
        (spectrograms, notes), c = clips.at(indices.positions, indices.seed), self.config
        labels = [
            (
                c.pitch_index(n.pitch),
                c.instrument_index(n.label),
                c.source_index(n.source),
                c.velocity_index(n.velocity),
            )
            for n in notes
        ]
        sources = (torch.Generator().manual_seed(zlib.crc32(ascii(note.timbre).encode())) for note in notes)
        timbres, share = batch_noise((len(notes), c.latent_dim), list(sources)), self.options.timbre_share
        latents = share**0.5 * timbres + (1 - share) ** 0.5 * torch.randn_like(timbres)
        return tuple(part.to(self.pipeline.device) for part in (spectrograms, torch.tensor(labels), latents))

    def _label_loss(self, logits: list[Tensor], labels: Tensor) -> Tensor:
        terms = zip(self.options.label_weights, logits, labels.T, strict=True)
        return torch.stack([weight * F.cross_entropy(each, column) for weight, each, column in terms]).sum()

    def validation_loss(self, batch: tuple[Tensor, ...]) -> Tensor:
        """The distance to real notes with the same labels, since a GAN's own losses do not fall."""
        return F.l1_loss(self.pipeline.generator.spectrogram(batch[2], batch[1])[:, 0], batch[0][:, 0])

    def losses(self, batch: tuple[Tensor, ...], step: int) -> Losses:
        options, labels, critic = self.options, batch[1], self.networks["discriminator"]
        depth, soft = (
            depth_at(step, options.phase_steps, len(self.config.channels)),
            options.loss == "softplus",
        )
        self.pipeline.generator.depth.fill_(depth)
        real, fake = (
            self.discriminator.at_depth(batch[0], depth),
            self.networks["generator"](batch[2], labels),
        )
        score, logits = frozen(self.discriminator, fake, depth)
        loss = (F.softplus(-score) if soft else -score).mean() + self._label_loss(logits, labels)
        if options.likeness_weight:
            likeness = phase_masked_loss(
                self.config.from_image(fake), self.config.from_image(real), _LOUDNESS_WEIGHT
            )
            loss = loss + options.likeness_weight * likeness
            yield "likeness", likeness.detach()
        yield "generator", loss

        fake, penalized = fake.detach(), step % options.penalty_every == 0
        (real_score, logits), fake_score = (
            critic(real.requires_grad_(penalized and soft), depth),
            critic(fake, depth)[0],
        )
        loss = F.softplus(-real_score) + F.softplus(fake_score) if soft else fake_score - real_score
        loss = (loss + options.drift_weight * real_score.square()).mean() + self._label_loss(logits, labels)
        if penalized and soft:
            loss = loss + options.penalty_weight * options.penalty_every * gradient_penalty(
                real_score, real, 0
            )
        elif penalized:
            between = real.lerp(fake, torch.rand(len(real), 1, 1, 1, device=real.device)).requires_grad_()
            loss = loss + options.penalty_weight * options.penalty_every * gradient_penalty(
                critic(between, depth)[0], between, 1
            )
        yield "gap", (real_score - fake_score).mean().detach()
        yield "discriminator", loss
