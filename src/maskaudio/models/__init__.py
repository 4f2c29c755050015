"""The networks. Importing this package registers them with transformers' Auto classes."""

from maskaudio.models.bigvgan import BigVGANConfig, BigVGANVocoder
from maskaudio.models.clap_conditioner import ClapConditioner, ClapConditionerConfig
from maskaudio.models.conditioner import Conditioner
from maskaudio.models.discriminator import PatchDiscriminator, PatchDiscriminatorConfig
from maskaudio.models.griffin_lim import GriffinLimConfig, GriffinLimVocoder
from maskaudio.models.hifigan import HifiGanConfig, HifiGanVocoder
from maskaudio.models.patch_tokenizer import PatchTokenizer, PatchTokenizerConfig
from maskaudio.models.small_conditioner import SmallConditioner, SmallConditionerConfig
from maskaudio.models.specvqgan import SpecVQGAN, SpecVQGANConfig
from maskaudio.models.tokenizer import SpectrogramTokenizer
from maskaudio.models.transformer import SpecMaskGITTransformer, SpecMaskGITTransformerConfig
from maskaudio.models.vocoder import Vocoder
from maskaudio.models.wave_discriminator import WaveDiscriminator, WaveDiscriminatorConfig

__all__ = [
    "BigVGANConfig",
    "BigVGANVocoder",
    "ClapConditioner",
    "ClapConditionerConfig",
    "Conditioner",
    "GriffinLimConfig",
    "GriffinLimVocoder",
    "HifiGanConfig",
    "HifiGanVocoder",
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
    "Vocoder",
    "WaveDiscriminator",
    "WaveDiscriminatorConfig",
]
