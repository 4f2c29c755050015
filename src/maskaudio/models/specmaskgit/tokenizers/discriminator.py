"""The PatchGAN that SpecVQGAN trains against."""

from itertools import pairwise

from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from transformers import initialization as init

from maskaudio.models.base import Network, NetworkConfig, register


@strict
class PatchDiscriminatorConfig(NetworkConfig):
    """The widths of a `PatchDiscriminator`. The defaults are SpecVQGAN's."""

    model_type = "maskaudio_patch_discriminator"

    channels: list[int] | tuple[int, ...] = (64, 128, 256, 512)


@register
class PatchDiscriminator(Network):
    """A PatchGAN discriminator: strided 4 x 4 convolutions that score each patch of a mel."""

    config_class = PatchDiscriminatorConfig
    main_input_name = "mel"

    def __init__(self, config: PatchDiscriminatorConfig) -> None:
        super().__init__(config)
        widths = config.channels
        self.main = nn.Sequential(nn.Conv2d(1, widths[0], 4, stride=2, padding=1), nn.LeakyReLU(0.2))
        for index, (inputs, outputs) in enumerate(pairwise(widths), start=2):
            stride = 1 if index == len(widths) else 2
            conv = nn.Conv2d(inputs, outputs, 4, stride=stride, padding=1, bias=False)
            self.main.extend([conv, nn.BatchNorm2d(outputs), nn.LeakyReLU(0.2)])
        self.main.append(nn.Conv2d(widths[-1], 1, 4, padding=1))
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        super()._init_weights(module)
        if isinstance(module, nn.Conv2d):
            init.normal_(module.weight, mean=0.0, std=0.02)
        elif isinstance(module, nn.BatchNorm2d):
            init.normal_(module.weight, mean=1.0, std=0.02)

    def forward(self, mel: Tensor) -> Tensor:
        """Map [batch, mels, frames] to scores [batch, rows, columns], high where the mel looks real."""
        return self.main(mel[:, None])[:, 0].float()
