import copy

import numpy as np
import pytest
import torch
from safetensors.torch import load_file
from signals import seeded

from maskaudio import InputError, SpecMaskGITInpaintPipeline
from maskaudio.audio.dsp.mel import MelSettings
from maskaudio.models.specmaskgit.vocoders.griffin_lim import BandedMatrix
from maskaudio.runtime import devices
from maskaudio.runtime.int8 import dynamic, kernels
from maskaudio.runtime.precision import best_precision

CPU = torch.device("cpu")
needs_int8 = pytest.mark.skipif(kernels.usable()[0] is None, reason="this CPU has no 8-bit kernels")


@pytest.fixture(autouse=True)
def quantize_small_layers(monkeypatch):
    monkeypatch.setattr(dynamic, "MIN_WEIGHTS", 0)


def pretend_cpu(monkeypatch, *features):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: dict.fromkeys(features, True))
    monkeypatch.setattr(torch.backends.mkldnn, "is_available", lambda: True)
    monkeypatch.setattr(devices, "cpu_is_x86", lambda: True)
    monkeypatch.setattr(kernels, "passes_self_test", lambda _: True)
    monkeypatch.setattr(kernels, "usable", kernels.usable.__wrapped__)
    for name in ("ONEDNN_MAX_CPU_ISA", "DNNL_MAX_CPU_ISA"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        (["avx"], "float32"),
        (["avx2"], "int8"),
        (["bf16"], "bfloat16"),
        (["avx_vnni"], "int8"),
        (["amx_int8", "amx_bf16"], "int8"),
    ],
)
def test_auto_follows_the_hardware(monkeypatch, features, expected):
    pretend_cpu(monkeypatch, *features)
    assert best_precision(CPU) == expected
    assert best_precision(torch.device("cuda")) == best_precision(torch.device("mps")) == "float16"


def test_an_old_cpu_gets_exactly_float32(monkeypatch, tiny):
    plain = tiny("rain", generator=seeded()).audios
    pretend_cpu(monkeypatch, "avx")
    assert np.array_equal(tiny.optimize()("rain", generator=seeded()).audios, plain)
    with pytest.raises(InputError, match="VNNI"):
        tiny.optimize("int8")


def test_a_missing_kernel_falls_back(monkeypatch):
    pretend_cpu(monkeypatch, "avx512_vnni", "avx512_bf16")
    monkeypatch.setattr(kernels, "passes_self_test", lambda _: False)
    assert best_precision(CPU) == "bfloat16"


@needs_int8
@pytest.mark.parametrize("with_bfloat16", [False, True])
def test_int8_is_close_in_every_row_despite_an_outlier(with_bfloat16):
    torch.manual_seed(0)
    layer, inputs = torch.nn.Linear(256, 64), torch.randn(3, 5, 256)
    inputs[0, 0] *= 1000
    inputs[1, 1] = 0
    expected = layer(inputs)
    dynamic.use_int8(layer, True)
    with torch.no_grad(), torch.autocast("cpu", torch.bfloat16, enabled=with_bfloat16):
        errors = (layer(inputs) - expected).norm(dim=-1) / expected.norm(dim=-1)
    assert 1e-3 < errors.max() < 0.02


@needs_int8
def test_int8_trains_in_full_precision_and_follows_new_weights():
    layer, inputs = torch.nn.Linear(64, 16, bias=False), torch.ones(1, 64)
    dynamic.use_int8(layer, True)
    layer(inputs).sum().backward()
    assert torch.equal(layer.weight.grad, torch.ones(16, 64))
    with torch.no_grad():
        layer(inputs)
        layer.weight.fill_(2)
        torch.testing.assert_close(copy.deepcopy(layer)(inputs), layer(inputs))
        assert layer(inputs)[0].tolist() == pytest.approx([128] * 16, rel=0.01)


@pytest.mark.parametrize("precision", [pytest.param("int8", marks=needs_int8), "bfloat16", "float16"])
def test_optimize_is_shared_reversible_and_never_saved(tiny, tmp_path, precision):
    wide = tiny.transformer.config.to_dict() | {"hidden_size": 128}
    tiny.transformer = type(tiny.transformer)(type(tiny.transformer.config)(**wide)).eval()
    weights, plain = copy.deepcopy(tiny.transformer.state_dict()), tiny("rain", generator=seeded()).audios
    assert tiny.optimize(precision) is tiny
    fast = tiny("rain", generator=seeded()).audios
    assert fast.dtype == np.float32 and np.isfinite(fast).all() and not np.array_equal(fast, plain)
    assert SpecMaskGITInpaintPipeline.from_pipe(tiny).precision == precision
    tiny.save_pretrained(tmp_path)
    torch.testing.assert_close(load_file(tmp_path / "transformer/model.safetensors"), weights, rtol=0, atol=0)
    assert np.array_equal(tiny.optimize("float32")("rain", generator=seeded()).audios, plain)


@pytest.mark.parametrize("mel", [MelSettings(), MelSettings(48_000, 2048, 512, 128, 0, 20_000)])
def test_a_filter_bank_in_strips_gives_the_dense_product(mel):
    for matrix in (mel.filters(), mel.filters().T):
        inputs = torch.rand(2, 5, len(matrix), generator=seeded())
        torch.testing.assert_close(BandedMatrix(matrix, 8)(inputs), inputs @ matrix)


def test_unknown_names_are_refused(tiny):
    with pytest.raises(InputError, match="int4"):
        tiny.optimize("int4")
    with pytest.raises(InputError, match="abacus"):
        devices.pick_device("abacus")
