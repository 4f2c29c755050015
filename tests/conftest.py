import gc
import os
from pathlib import Path

os.environ["HF_HUB_OFFLINE"] = "1"
os.environ["MASKAUDIO_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "maskaudio")
if "PYTEST_XDIST_WORKER" in os.environ:  # each worker has one core
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Two processes that compile librosa's functions at once corrupt their shared cache, and crash.
    os.environ["NUMBA_CACHE_DIR"] = str(
        Path(os.environ.get("NUMBA_CACHE_DIR", Path(__file__).parents[1] / ".pytest_cache"))
        / f"numba-{os.environ['PYTEST_XDIST_WORKER']}"
    )

import huggingface_hub
import pytest
import soundfile
import torch
from event_models import tiny_event_pipeline
from hub_server import Hub
from huggingface_hub import constants
from hypothesis import settings
from signals import noise, tone
from transformers import ClapConfig, ClapFeatureExtractor, ClapModel, RobertaTokenizer

from maskaudio import (
    SpecMaskGITBandwidthExtensionPipeline,
    SpecMaskGITContinuationPipeline,
    SpecMaskGITInpaintPipeline,
    SpecMaskGITPipeline,
    models,
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module", autouse=True)
def frozen_heap():
    """Accelerate collects garbage after every stage, and walking the imported modules takes a second."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def tiny():
    torch.manual_seed(0)
    pipe = SpecMaskGITPipeline.from_preset("tiny")
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture(scope="session")
def starter():
    """The first starter. It is shared, so a test that changes a pipeline must load its own."""
    pipe = SpecMaskGITPipeline.from_pretrained("specmaskgit-v1").optimize()
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture(scope="session")
def default():
    """The default starter, shared likewise."""
    pipe = SpecMaskGITPipeline.from_pretrained().optimize()
    pipe.set_progress_bar_config(disable=True)
    return pipe


@pytest.fixture
def tiny_events():
    return tiny_event_pipeline()


@pytest.fixture(scope="session")
def inpaint(starter):
    return SpecMaskGITInpaintPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def extend(starter):
    return SpecMaskGITBandwidthExtensionPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def carry_on(starter):
    return SpecMaskGITContinuationPipeline.from_pipe(starter)


@pytest.fixture(scope="session")
def clap(tmp_path_factory):
    """A tiny CLAP with random weights, saved as a Hub checkpoint would be."""
    torch.manual_seed(0)
    tokens = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", "Ġ", *"abcdefghijklmnopqrstuvwxyz"]
    text = {"vocab_size": len(tokens), "hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2}
    text |= {"intermediate_size": 16, "max_position_embeddings": 34}
    audio = {
        "patch_embeds_hidden_size": 4,
        "hidden_size": 32,
        "depths": [1] * 4,
        "num_attention_heads": [1] * 4,
    }
    model = ClapModel(ClapConfig(text_config=text, audio_config=audio, projection_dim=16)).eval()
    tokenizer = RobertaTokenizer({token: index for index, token in enumerate(tokens)}, merges=[])
    folder = tmp_path_factory.mktemp("clap")
    for part in (model, tokenizer, ClapFeatureExtractor()):
        part.save_pretrained(folder)
    return folder, model, tokenizer


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    soundfile.write(folder / "whistle.wav", tone(3, 22_050, 2000), 22_050)
    soundfile.write(folder / "rumble.wav", noise(3, 22_050, below=300), 22_050)
    return folder


@pytest.fixture
def small_starter(tiny, tmp_path):
    """The starter's kinds of network, in miniature."""
    tokenizer = models.PatchTokenizer(
        models.PatchTokenizerConfig(codebook_size=32, hidden_size=32, dilations=[1], condition_dim=16)
    )
    changes = {"column_code_dim": 8, "dropout": 0.0}
    transformer = models.SpecMaskGITTransformer(
        models.SpecMaskGITTransformerConfig(**tiny.transformer.config.to_dict() | changes)
    )
    SpecMaskGITPipeline.from_pipe(tiny, tokenizer=tokenizer, transformer=transformer).save_pretrained(
        tmp_path / "start"
    )
    return str(tmp_path / "start")


@pytest.fixture
def hub(tmp_path, monkeypatch):
    server = Hub()
    settings = {"ENDPOINT": server.url, "HF_HUB_OFFLINE": False, "HF_HUB_DISABLE_XET": True}
    settings |= {"HUGGINGFACE_CO_URL_TEMPLATE": server.url + "/{repo_id}/resolve/{revision}/{filename}"}
    settings |= {"HF_HUB_CACHE": str(tmp_path / "cache"), "HF_TOKEN_PATH": str(tmp_path / "token")}
    for name, value in (settings | {"HF_HUB_DISABLE_TELEMETRY": True}).items():
        monkeypatch.setattr(constants, name, value)
    monkeypatch.setattr(huggingface_hub.hf_api.api, "endpoint", server.url)
    monkeypatch.delenv("HF_TOKEN", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    huggingface_hub.close_session()

    def stay_on_our_server(request):
        assert str(request.url).startswith(f"{server.url}/"), request.url

    huggingface_hub.get_session().event_hooks["request"].insert(0, stay_on_our_server)
    yield server
    huggingface_hub.close_session()
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="session")
def esc10():
    if "MASKAUDIO_ESC10" not in os.environ:
        pytest.skip("set MASKAUDIO_ESC10 to a folder with ESC-10's train/ and test/")
    return Path(os.environ["MASKAUDIO_ESC10"])
