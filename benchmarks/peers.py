"""Other text-to-audio models at their published sizes and steps, with random weights.

One step of each is timed and multiplied by the number of steps, and its decoder is added. Text encoders and
samplers are left out, in the peers' favour. Each runs at just the length that is asked for, which also
favours those that were trained on one length.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import diffusers
import torch
import transformers
from timing import timed
from torch import nn

from maskaudio.runtime.devices import cpu_float_type

_LONG_STEP = 4.0  # seconds, beside which the cost of a first call does not count
Noise = Callable[..., torch.Tensor]


@dataclass
class Peer:
    steps: int
    networks: list[nn.Module]  # the generator first
    frame_rate: float  # of its latents or codes
    step: Callable[[int], object]  # each takes the number of frames
    decode: Callable[[int], object]
    is_autoregressive: bool = False  # if so, it takes a step for each frame


def audioldm2(noise: Noise) -> Peer:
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
        25.6,
        lambda frames: unet(
            noise(2, 8, frames, 16), 500, noise(2, 8, 768), encoder_hidden_states_1=noise(2, 16, 1024)
        ),
        lambda frames: vocoder(vae.decode(noise(1, 8, frames, 16)).sample[:, 0]),
    )


def musicgen_small(noise: Noise) -> Peer:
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

    def step(frames: int) -> None:
        text = noise(2, 16, 1024)
        key = text.dtype, frames
        codes = torch.zeros(8, 1 if key in caches else frames // 2, dtype=torch.long)
        out = decoder(codes, encoder_hidden_states=text, past_key_values=caches.get(key), use_cache=True)
        caches[key] = out.past_key_values

    return Peer(1, [decoder, codec], 50, step, lambda frames: codec.decoder(noise(1, 128, frames)), True)


def stable_audio_open_small(noise: Noise) -> Peer:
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
        21.5,
        lambda frames: dit(noise(1, 64, frames), noise(1), noise(1, 65, 768), noise(1, 1, 768)),
        lambda frames: vae.decode(noise(1, 64, frames)),
    )


def stable_audio_3_small(noise: Noise) -> Peer:
    dit = diffusers.StableAudio3DiTModel(
        embed_dim=1024, depth=20, num_heads=16, use_differential_attention=False
    )
    vae = diffusers.AutoencoderSAME()
    return Peer(
        8,
        [dit, vae],
        10.8,
        lambda frames: dit(noise(1, 256, frames), noise(1), noise(1, 257, 768), noise(1, 768)),
        lambda frames: vae.decode(noise(1, 256, frames)),
    )


PEERS = {
    build.__name__: build
    for build in (audioldm2, musicgen_small, stable_audio_open_small, stable_audio_3_small)
}


def _seconds(peer: Peer, duration: float) -> float:
    frames = math.ceil(duration * peer.frame_rate)
    if peer.is_autoregressive:
        peer.step(frames)  # which fills its cache
    steps = frames if peer.is_autoregressive else peer.steps
    step = timed(partial(peer.step, frames))
    if step < _LONG_STEP:
        step = min(step, timed(partial(peer.step, frames)))
    return steps * step + timed(partial(peer.decode, frames))


@torch.no_grad()
def report(names: Sequence[str], ours: dict[float, Callable[[], object]]) -> None:
    """Time peers, in the CPU's faster float type, beside our call for each duration."""
    dtype = cpu_float_type()
    for name in names:
        peer = PEERS[name](lambda *shape: torch.randn(shape).to(dtype))
        for network in peer.networks:
            nn.Module.to(network.eval(), dtype)
        size = sum(weight.numel() for weight in peer.networks[0].parameters())
        print(f"  {name} ({size / 1e6:.0f}M, {dtype}):")
        for duration, call in ours.items():
            print(
                f"    {duration:g} s: {_seconds(peer, duration):.1f} s; ours {timed(call):.2f} s", flush=True
            )
