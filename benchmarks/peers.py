"""Other text-to-audio models at their published sizes and steps, with random weights, for 10 s of audio.

One step of each is timed and multiplied by the number of steps, and its decoder is added. Text encoders and
samplers are left out, in the peers' favour.
"""

from collections.abc import Callable
from dataclasses import dataclass

import diffusers
import torch
import transformers
from timing import in_turn, timed
from torch import nn


@dataclass
class Peer:
    steps: int
    networks: list[nn.Module]  # the generator first
    step: Callable[[], object]
    decode: Callable[[], object]


def audioldm2(noise: Callable[..., torch.Tensor]) -> Peer:
    unet = diffusers.AudioLDM2UNet2DConditionModel(
        in_channels=8,
        out_channels=8,
        block_out_channels=(128, 256, 384, 640),
        down_block_types=("DownBlock2D", *["CrossAttnDownBlock2D"] * 3),
        up_block_types=(*["CrossAttnUpBlock2D"] * 3, "UpBlock2D"),
        cross_attention_dim=[[None, 768, 1024]] * 4,
    )
    blocks = {"down_block_types": ["DownEncoderBlock2D"] * 3, "up_block_types": ["UpDecoderBlock2D"] * 3}
    vae = diffusers.AutoencoderKL(
        1, 1, block_out_channels=(128, 256, 512), layers_per_block=2, latent_channels=8, **blocks
    )
    shape = {"upsample_rates": [5, 4, 2, 2, 2], "upsample_kernel_sizes": [16, 16, 8, 4, 4]}
    vocoder = transformers.SpeechT5HifiGan(
        transformers.SpeechT5HifiGanConfig(model_in_dim=64, upsample_initial_channel=1024, **shape)
    )
    return Peer(
        200,
        [unet, vae, vocoder],
        lambda: unet(noise(2, 8, 256, 16), 500, noise(2, 8, 768), encoder_hidden_states_1=noise(2, 16, 1024)),
        lambda: vocoder(vae.decode(noise(1, 8, 256, 16)).sample[:, 0]),
    )


def musicgen_small(noise: Callable[..., torch.Tensor]) -> Peer:
    """A step halfway through the clip, whose cache is of the mean length."""
    decoder = transformers.MusicgenForCausalLM(transformers.MusicgenDecoderConfig())
    codec = transformers.EncodecModel(
        transformers.EncodecConfig(
            sampling_rate=32_000,
            num_filters=64,
            upsampling_ratios=[8, 5, 4, 4],
            use_causal_conv=False,
            use_conv_shortcut=False,
        )
    )
    caches = {}

    def step() -> None:
        text = noise(2, 16, 1024)
        codes = torch.zeros(8, 1 if text.dtype in caches else 250, dtype=torch.long)
        out = decoder(
            codes, encoder_hidden_states=text, past_key_values=caches.get(text.dtype), use_cache=True
        )
        caches[text.dtype] = out.past_key_values

    return Peer(500, [decoder, codec], step, lambda: codec.decoder(noise(1, 128, 500)))


def stable_audio_open_small(noise: Callable[..., torch.Tensor]) -> Peer:
    """diffusers' nearest shape. It is distilled: 8 steps, with no guidance."""
    shape = {
        "num_layers": 16,
        "attention_head_dim": 128,
        "num_attention_heads": 8,
        "num_key_value_attention_heads": 8,
    }
    dit = diffusers.StableAudioDiTModel(cross_attention_dim=1024, global_states_input_dim=768, **shape)
    vae = diffusers.AutoencoderOobleck()
    return Peer(
        8,
        [dit, vae],
        lambda: dit(noise(1, 64, 216), noise(1), noise(1, 65, 768), noise(1, 1, 768)),
        lambda: vae.decode(noise(1, 64, 216)),
    )


def stable_audio_3_small(noise: Callable[..., torch.Tensor]) -> Peer:
    dit = diffusers.StableAudio3DiTModel(
        embed_dim=1024, depth=20, num_heads=16, use_differential_attention=False
    )
    vae = diffusers.AutoencoderSAME()
    return Peer(
        8,
        [dit, vae],
        lambda: dit(noise(1, 256, 108), noise(1), noise(1, 257, 768), noise(1, 768)),
        lambda: vae.decode(noise(1, 256, 108)),
    )


@torch.no_grad()
def report(ours: dict[str, Callable[[], object]]) -> None:
    """Ours is timed beside each peer, to show how busy the machine was."""
    for build in (audioldm2, musicgen_small, stable_audio_open_small, stable_audio_3_small):
        dtype = torch.float32
        peer = build(lambda *shape: torch.randn(shape).to(dtype))  # noqa: B023 (it follows the loop below)
        size = sum(weight.numel() for weight in peer.networks[0].parameters())
        line = f"  {build.__name__} ({size / 1e6:.0f}M, {peer.steps} steps):"
        for dtype in (torch.float32, torch.bfloat16):
            for network in peer.networks:
                nn.Module.to(network.eval(), dtype)
            peer.step()
            step, decode = in_turn({"step": peer.step}, 2 + peer.steps // 100)["step"], timed(peer.decode)
            line += f" {dtype} {peer.steps * step + decode:.1f} s (decoder {decode:.1f});"
        print(line, ", ".join(f"{name} {time:.1f} s" for name, time in in_turn(ours, 1).items()), flush=True)
