import json
import sys

import numpy as np
import onnx
import pytest
import soundfile
import torch
from huggingface_hub import ModelCard
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from signals import band_db, noise, tone
from transformers import ClapFeatureExtractor

from maskaudio import InputError, MaskAudioWarning
from maskaudio.cli import main
from maskaudio.evaluation import Clap, VGGish, YamNet, evaluate, frechet_distance, logit_score
from maskaudio.evaluation.audioset_mel import patches
from maskaudio.evaluation.frechet import Moments

pytestmark = pytest.mark.filterwarnings("ignore:.*clips are few")


def two_bands(samples, rate):
    return [band_db(samples, rate, 100, 600), band_db(samples, rate, 1500, 2500)]


def folder_of(path, **sounds):
    for label, hz in sounds.items():
        (path / label).mkdir(parents=True)
        for index in range(4):
            soundfile.write(
                path / label / f"{index}.wav", tone(1, 16_000, hz) + noise(1, 16_000, 0.01, index), 16_000
            )
    return path


@given(st.integers(0, 999), st.integers(1, 6))
def test_the_distance_equals_the_textbook_formula(seed, width):
    rng = np.random.default_rng(seed)
    a, b = (rng.normal(size=(count, width)) @ rng.normal(size=(width, width)) + 1e4 for count in (30, 40))
    first, second = (np.atleast_2d(np.cov(x.T)) for x in (a, b))
    spread = np.trace(first + second - 2 * linalg.sqrtm(first @ second).real)
    expected = np.square(a.mean(0) - b.mean(0)).sum() + spread
    assert frechet_distance(Moments(np.split(a, 3)), b) == pytest.approx(expected, rel=1e-5)


@given(st.integers(0, 999), st.integers(2, 5))
def test_the_distance_is_exact_with_fewer_rows_than_columns(seed, rows):
    a = np.random.default_rng(seed).normal(size=(rows, 64))
    centered = a - a.mean(0)
    assert frechet_distance(a, a + 0.5) == pytest.approx(64 * 0.25, abs=1e-8)
    assert frechet_distance(centered, 3 * centered) == pytest.approx(4 * centered.var(0, ddof=1).sum())
    assert frechet_distance(np.ones((rows, 64)), np.ones((2, 64))) == 0


def test_the_logit_score_runs_from_one_to_the_number_of_classes():
    assert logit_score(50 * np.eye(4)) == pytest.approx(4) and logit_score(
        np.tile([9, 0, 0], (5, 1))
    ) == pytest.approx(1)
    assert logit_score(np.log([[0.9, 0.1], [0.1, 0.9]])) == pytest.approx(1.8**0.9 * 0.2**0.1)


def test_any_function_scores_folders_and_few_clips_are_warned_of(tmp_path):
    real, swapped = (
        folder_of(tmp_path / "real", low=300, high=2000),
        folder_of(tmp_path / "swapped", low=2000, high=300),
    )
    collapsed = folder_of(tmp_path / "collapsed", low=300, high=300)
    (swapped / "low/broken.wav").write_bytes(b"x")
    with pytest.warns(MaskAudioWarning) as caught:
        scores = evaluate(swapped, real, two_bands, with_logit_score=True)
    assert "broken.wav" in str(caught[0].message) and "8 and 8 clips are few" in str(caught[1].message)
    expected = {
        "clips": 8,
        "reference_clips": 8,
        "frechet_distance": 0,
        "logit_score": 2,
        "classifier_accuracy": 0,
    }
    assert scores == pytest.approx(expected, abs=0.01)
    assert evaluate(collapsed, real, two_bands)["frechet_distance"] > 1000
    with pytest.raises(InputError, match="finite"):
        evaluate(real, real, lambda *_: [np.nan])


def test_the_clap_score_is_clapmodels_own_cosine(clap, tmp_path):
    folder, model, tokenizer = clap
    soundfile.write(tmp_path / "a.wav", samples := noise(1, 48_000), 48_000, "FLOAT")
    (tmp_path / "a.txt").write_text("rain on a roof")
    features = ClapFeatureExtractor()(
        [samples], "rand_trunc", "repeatpad", sampling_rate=48_000, return_tensors="pt"
    )
    out = model(**tokenizer(["rain on a roof"], return_tensors="pt"), **features)
    expected = (out.text_embeds @ out.audio_embeds.T).item()
    assert evaluate(tmp_path, clap=Clap(folder))["clap_score"] == pytest.approx(expected, abs=1e-5)


def test_vggish_equals_torchvggish(tmp_path):
    theirs = pytest.importorskip("torchvggish", reason="pip install --no-deps -r .ci/references.txt")
    torch.manual_seed(0)
    network, samples = theirs.torchvggish._vgg().eval(), tone(2, 16_000) + noise(2, 16_000)
    torch.save(network.state_dict(), tmp_path / "vggish.pth")
    examples = theirs.waveform_to_examples(samples, 16_000)
    np.testing.assert_allclose(
        patches(samples, 16_000, 0.01, 96), examples[:, 0].numpy(force=True), atol=1e-4
    )
    ours = VGGish(tmp_path / "vggish.pth")(samples, 16_000)
    np.testing.assert_allclose(ours.clip(0), network(examples).numpy(force=True), atol=1e-6)
    assert ours.shape == (2, 128) and ours.min() < 0


def test_yamnet_files_give_the_classifiers_input(tmp_path):
    """An 8-bit network of YAMNet's outline, whose embedding is each band's mean."""
    model = onnx.parser.parse_model("""
        <ir_version: 8, opset_import: ["": 13]>
        net (uint8[1, 1, 96, 64] audio) => (float[1, 3] scores) <float scale = {0.05}, uint8 zero = {140}> {
            mel = DequantizeLinear(audio, scale, zero)
            bands = ReduceMean<axes = [1, 2], keepdims = 0>(mel)
            scores = MatMul(bands, weights)
        }""")
    model.graph.initializer.append(onnx.numpy_helper.from_array(np.eye(64, 3, dtype=np.float32), "weights"))
    onnx.save(model, tmp_path / "net.onnx")
    probabilities, embeddings = YamNet(tmp_path / "net.onnx").classify(samples := noise(2, 16_000), 16_000)
    np.testing.assert_allclose(embeddings, patches(samples, 16_000, 0.001, 48).mean(1), atol=0.01)
    np.testing.assert_allclose(probabilities, 1 / (1 + np.exp(-embeddings[:, :3])), atol=1e-6)
    assert embeddings.shape == (3, 64)
    (tmp_path / "net.onnx").write_text("not a model")
    with pytest.raises(InputError, match="as YAMNet"):
        YamNet(tmp_path / "net.onnx")


def test_the_command_prints_scores_and_writes_them_to_a_card(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [*sys.path])
    folder_of(tmp_path / "made", low=300), folder_of(tmp_path / "real", low=2000)
    (tmp_path / "my_embedder.py").write_text(
        "def crossings(x, rate): return [round(((x[1:] > 0) > (x[:-1] > 0)).sum(), -2)]"
    )
    (tmp_path / "README.md").write_text("---\nlicense: mit\n---\nMine.")
    assert (
        main(
            ["evaluate", "made", "--reference", "real", "--embedder", "my_embedder:crossings", "--card", "."]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["frechet_distance"] == 1700**2
    card = ModelCard.load("README.md")
    assert (card.data.eval_results[0].metric_value, card.data.license, card.text) == (1700**2, "mit", "Mine.")
    assert main(["evaluate", "made", "--reference", "real"]) == 1 and "--weights" in capsys.readouterr().err
