"""A classifier of kinds of sound, on the encoder of openai/whisper-tiny, for choosing defaults and kinds.

It is kept apart from the judges that give the reported scores, so that nothing is tuned against them.
"""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch
from sklearn.linear_model import LogisticRegression
from torch.nn import functional as F
from transformers import WhisperFeatureExtractor, WhisperModel

MODEL = "openai/whisper-tiny"
RATE = 16_000
LONGEST_SECONDS = 4
CLIPS_OF_A_KIND = 14


def read_rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "metadata.csv").open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def read_mono(path: Path, seconds: float) -> tuple[np.ndarray, int]:
    with soundfile.SoundFile(path) as file:
        samples = file.read(round(seconds * file.samplerate), dtype="float32", always_2d=True)
        return samples.mean(1), file.samplerate


class Listener:
    def __init__(self) -> None:
        self.encoder = WhisperModel.from_pretrained(MODEL).encoder.eval()
        self.front_end = WhisperFeatureExtractor()
        self.classifier = LogisticRegression(C=0.02, max_iter=60, class_weight="balanced")

    @torch.no_grad()
    def features(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """The mean and deviation over time of every second layer. Only the clip's own frames are run."""
        samples = soxr.resample(samples, rate, RATE)[: LONGEST_SECONDS * RATE]
        samples = np.pad(0.5 * samples / (np.abs(samples).max() + 1e-9), (0, RATE // 5))
        mel = self.front_end(samples, sampling_rate=RATE, padding=False, return_tensors="pt").input_features
        hidden = F.gelu(self.encoder.conv2(F.gelu(self.encoder.conv1(mel)))).mT
        hidden = hidden + self.encoder.embed_positions.weight[: hidden.shape[1]]
        pooled = []
        for depth, layer in enumerate(self.encoder.layers):
            hidden = layer(hidden, None)
            if depth % 2:
                pooled += [hidden[0].mean(0), hidden[0].std(0)]
        return torch.cat(pooled).numpy()

    def fit(self, training: Path, cache: Path) -> "Listener":
        """Learn the kinds from some real clips of each. `cache` keeps their features."""
        if not cache.exists():
            paths = defaultdict(list)
            for row in read_rows(training):
                paths[row["label"]].append(training / row["file_name"])
            features = []
            labels = []
            for label, own in paths.items():
                for index in np.unique(np.linspace(0, len(own) - 1, CLIPS_OF_A_KIND).astype(int)):
                    features.append(self.features(*read_mono(own[index], LONGEST_SECONDS)))
                    labels.append(label)
            cache.parent.mkdir(parents=True, exist_ok=True)
            np.savez(cache, features=features, labels=labels)
        stored = np.load(cache)
        self.mean = stored["features"].mean(0)
        self.deviation = stored["features"].std(0)
        self.classifier.fit((stored["features"] - self.mean) / self.deviation, stored["labels"])
        return self

    def ranks(self, features: np.ndarray, labels: list[str]) -> np.ndarray:
        """For each clip, how many kinds the classifier puts before the clip's own."""
        scores = self.classifier.decision_function((features - self.mean) / self.deviation)
        own = scores[np.arange(len(labels)), np.searchsorted(self.classifier.classes_, labels)]
        return (scores > own[:, None]).sum(1)
