"""Choosing a device, and detecting the CPU's 8-bit and bfloat16 instructions."""

import os
import platform

import torch

from maskaudio.errors import InputError

# What is left of the instructions below when oneDNN is told to use no more than these.
_UNDER_CAP: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("SSE41", "AVX"), ()),
    **dict.fromkeys(("AVX2", "AVX512_CORE"), ("avx2",)),
    **dict.fromkeys(("AVX2_VNNI", "AVX2_VNNI_2"), ("avx2", "avx_vnni")),
    "AVX512_CORE_VNNI": ("avx2", "avx512_vnni"),
}


def _best_device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    if torch.backends.mps.is_available():
        return "mps"
    return "cpu"


def pick_device(name: str = "auto") -> torch.device:
    """Return the named device, or for "auto" the best one there is."""
    if name == "auto":
        name = _best_device()
    try:
        return torch.empty(1, device=name).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"the device {name!r} is not available") from error


def _cpu_has(*features: str) -> bool:
    """Whether the CPU has any of these features, and oneDNN may use it."""
    capabilities = torch.cpu.get_capabilities()
    cap = (os.environ.get("ONEDNN_MAX_CPU_ISA") or os.environ.get("DNNL_MAX_CPU_ISA") or "").upper()
    features = tuple(name for name in features if name in _UNDER_CAP.get(cap, features))
    return torch.backends.mkldnn.is_available() and any(capabilities.get(name) for name in features)


def cpu_is_x86() -> bool:
    return platform.machine().lower() in ("x86_64", "amd64")


def cpu_has_avx2() -> bool:
    return _cpu_has("avx2")


def cpu_has_vnni() -> bool:
    """Whether the CPU has VNNI or AMX, which add 8-bit products in 32 bits."""
    return _cpu_has("avx512_vnni", "avx_vnni", "amx_int8")


def cpu_has_bfloat16() -> bool:
    """Whether the CPU has bfloat16 instructions. Without, it is emulated, and slower than float32."""
    return _cpu_has("avx512_bf16", "amx_bf16", "bf16")


def has_bfloat16(device: torch.device) -> bool:
    """Whether a device computes in bfloat16. PyTorch emulates it on older GPUs, such as the T4."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and cpu_has_bfloat16()


def cpu_float_type() -> torch.dtype:
    """The faster of bfloat16 and float32."""
    return torch.bfloat16 if cpu_has_bfloat16() else torch.float32
