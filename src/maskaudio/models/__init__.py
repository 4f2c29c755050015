"""The networks. Importing this package registers them with transformers' Auto classes."""

from maskaudio.models.bigvgan import BigVGANConfig, BigVGANVocoder
from maskaudio.models.clap_conditioner import ClapConditioner, ClapConditionerConfig
from maskaudio.models.conditioner import Conditioner
from maskaudio.models.dag import DAGConfig, DAGNetwork
from maskaudio.models.diffwave import DiffWaveConfig, DiffWaveNetwork
from maskaudio.models.discriminator import PatchDiscriminator, PatchDiscriminatorConfig
from maskaudio.models.gansynth import (
    GANSynthDiscriminator,
    GANSynthDiscriminatorConfig,
    GANSynthGenerator,
    GANSynthGeneratorConfig,
)
from maskaudio.models.griffin_lim import GriffinLimConfig, GriffinLimVocoder
from maskaudio.models.hifigan import HifiGanConfig, HifiGanVocoder
from maskaudio.models.note_transformer import NoteTransformer, NoteTransformerConfig
from maskaudio.models.patch_tokenizer import PatchTokenizer, PatchTokenizerConfig
from maskaudio.models.small_conditioner import SmallConditioner, SmallConditionerConfig
from maskaudio.models.specvqgan import SpecVQGAN, SpecVQGANConfig
from maskaudio.models.tokenizer import SpectrogramTokenizer
from maskaudio.models.transformer import SpecMaskGITTransformer, SpecMaskGITTransformerConfig
from maskaudio.models.vocoder import Vocoder
from maskaudio.models.vqvae2 import VQVAE2, VQVAE2Config
from maskaudio.models.wave_discriminator import WaveDiscriminator, WaveDiscriminatorConfig

__all__ = [
    "VQVAE2",
    "BigVGANConfig",
    "BigVGANVocoder",
    "ClapConditioner",
    "ClapConditionerConfig",
    "Conditioner",
    "DAGConfig",
    "DAGNetwork",
    "DiffWaveConfig",
    "DiffWaveNetwork",
    "GANSynthDiscriminator",
    "GANSynthDiscriminatorConfig",
    "GANSynthGenerator",
    "GANSynthGeneratorConfig",
    "GriffinLimConfig",
    "GriffinLimVocoder",
    "HifiGanConfig",
    "HifiGanVocoder",
    "NoteTransformer",
    "NoteTransformerConfig",
    "PatchDiscriminator",
    "PatchDiscriminatorConfig",
    "PatchTokenizer",
    "PatchTokenizerConfig",
    "SmallConditioner",
    "SmallConditionerConfig",
    "SpecMaskGITTransformer",
    "SpecMaskGITTransformerConfig",
    "SpecVQGAN",
    "SpecVQGANConfig",
    "SpectrogramTokenizer",
    "VQVAE2Config",
    "Vocoder",
    "WaveDiscriminator",
    "WaveDiscriminatorConfig",
]
