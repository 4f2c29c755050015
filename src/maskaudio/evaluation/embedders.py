"""Networks that turn mono samples and their rate into [rows, width] embeddings."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
import torch
from torch import nn
from tqdm.auto import tqdm

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.data.folder import Entry, report_skipped
from maskaudio.errors import InputError, import_extra
from maskaudio.evaluation.audioset_mel import at_audioset_rate, patches
from maskaudio.models import ClapConditioner, Conditioner
from maskaudio.runtime.precision import inference
from maskaudio.runtime.state_dict import load_state_dict_strict, read_weights
from maskaudio.utils.files import PathLike

Embedder = Callable[[np.ndarray, int], np.ndarray | torch.Tensor]
Item = TypeVar("Item", bound=Entry)


class VGGish(nn.Module):
    """The embedder of published FAD scores: 128 values for every 0.96 s.

    Args:
        weights: torchvggish's `vggish-10086976.pth`.
        final_relu: torchvggish ends with one. The common FAD tools take it off, and so does the default.
    """

    def __init__(self, weights: PathLike, final_relu: bool = False) -> None:
        super().__init__()
        state = read_weights(Path(weights))
        self.features = nn.Sequential()
        inputs = 1
        for widths in ([64], [128], [256, 256], [512, 512]):
            for width in widths:
                self.features.extend([nn.Conv2d(inputs, width, 3, padding=1), nn.ReLU()])
                inputs = width
            self.features.append(nn.MaxPool2d(2))
        dense = [
            nn.Linear(512 * 6 * 4, 4096),
            nn.ReLU(),
            nn.Linear(4096, 4096),
            nn.ReLU(),
            nn.Linear(4096, 128),
        ]
        self.embeddings = nn.Sequential(*dense, nn.ReLU() if final_relu else nn.Identity())
        load_state_dict_strict(self, state, Path(weights))

    @torch.no_grad()
    def forward(self, samples: np.ndarray, rate: int) -> np.ndarray:
        mel = torch.tensor(patches(samples, rate, 0.01, 96), dtype=torch.float32)[:, None]
        embeddings = []
        for batch in mel.split(64):
            features = self.features(batch).movedim(1, -1).flatten(1)
            embeddings.append(self.embeddings(features))
        return torch.cat(embeddings).numpy()


class Clap:
    """CLAP as an embedder: one row for every ten seconds. `source` is a folder, a Hub id or a conditioner."""

    def __init__(self, source: PathLike | Conditioner = "laion/clap-htsat-unfused") -> None:
        self.conditioner = source if isinstance(source, Conditioner) else ClapConditioner.from_clap(source)

    def __call__(self, samples: np.ndarray, rate: int) -> np.ndarray:
        parts = np.array_split(samples, math.ceil(len(samples) / (10 * rate)))
        with inference(self.conditioner, self.conditioner.device):
            return torch.cat([self.conditioner.embed_audio([part], rate) for part in parts]).cpu().numpy()

    def text(self, captions: Sequence[str]) -> np.ndarray:
        """Embed captions as unit vectors [captions, width]."""
        with inference(self.conditioner, self.conditioner.device):
            return self.conditioner.embed_text(captions).cpu().numpy()


class YamNet:
    """YAMNet as an embedder: 1,024 values for every 0.48 s.

    `path` is an ONNX file that takes a waveform or one log-mel patch.
    """

    def __init__(self, path: PathLike) -> None:
        onnx = import_extra("onnx", "evaluate")
        runtime = import_extra("onnxruntime", "evaluate")
        try:
            model = onnx.load(path)
            self._expose(onnx, model.graph)
            options = runtime.SessionOptions()
            options.intra_op_num_threads = 1  # a patch is too small to share
            self._session = runtime.InferenceSession(
                model.SerializeToString(), options, ["CPUExecutionProvider"]
            )
        except Exception as error:  # protobuf's and the runtime's errors share no other base
            cause = (str(error) or "it is empty").splitlines()[0]
            raise InputError(f"cannot load {path} as YAMNet: {cause}") from error
        self._input = self._session.get_inputs()[0]

    def _expose(self, onnx: ModuleType, graph: Any) -> None:
        """Make the classifier's input an output, and note the scales of 8-bit ends."""
        constants = {tensor.name: tensor for tensor in graph.initializer}
        self._scales: dict[str, list[float]] = {}
        for node in graph.node:
            ends = {"DequantizeLinear": node.input, "QuantizeLinear": node.output}.get(node.op_type, [""])
            if ends[0] in (graph.input[0].name, graph.output[0].name):
                self._scales[ends[0]] = [
                    onnx.numpy_helper.to_array(constants[n]).item() for n in node.input[1:]
                ]
        classifiers = [node for node in graph.node if node.op_type in ("Gemm", "MatMul")]
        if not classifiers:
            raise ValueError("it has no classifier")
        self._wanted = [graph.output[0].name, classifiers[-1].input[0]]
        self._gives_logits = all(node.op_type != "Sigmoid" for node in graph.node)
        if self._wanted[1] not in [output.name for output in graph.output]:
            graph.output.append(onnx.ValueInfoProto(name=self._wanted[1]))

    def _feeds(self, samples: np.ndarray, rate: int) -> list[np.ndarray]:
        """Return the input of each run: the whole waveform, or each patch."""
        rank = len(self._input.shape)
        if rank <= 2:
            return [at_audioset_rate(samples, rate).reshape(*[1] * (rank - 1), -1)]
        mel = patches(samples, rate, 0.001, 48)
        dtype = np.dtype("float32")
        if self._input.name in self._scales:
            scale, zero = self._scales[self._input.name]
            dtype = np.dtype(self._input.type.removeprefix("tensor(").removesuffix(")"))
            mel = np.rint(mel / scale + zero).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
        shape = [size if isinstance(size, int) else 1 for size in self._input.shape]
        return list(mel.astype(dtype).reshape(-1, *shape))

    def classify(self, samples: np.ndarray, rate: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the probabilities of AudioSet's classes [patches, 521], and embeddings [patches, 1024]."""
        results = [self._session.run(self._wanted, {self._input.name: x}) for x in self._feeds(samples, rate)]
        scores = np.vstack([result[0] for result in results]).astype(np.float64)
        embeddings = np.vstack([result[1] for result in results]).astype(np.float64)
        scale, zero = self._scales.get(self._wanted[0], (1, 0))
        scores = (scores - zero) * scale
        if self._gives_logits:
            scores = (1 + np.tanh(scores / 2)) / 2  # the sigmoid, without overflow
        return scores, embeddings

    def __call__(self, samples: np.ndarray, rate: int) -> np.ndarray:
        return self.classify(samples, rate)[1]


def embed_each(entries: Sequence[Item], embedder: Embedder, name: str) -> Iterator[tuple[Item, np.ndarray]]:
    """Yield each readable entry with its [rows, width]. The others are listed in a warning."""
    skipped = []
    for entry in tqdm(entries, name, unit="clip", leave=False, delay=2):
        try:
            recording = entry.open()
            samples = to_mono(recording.read(0, recording.length)).astype(np.float32)
        except InputError as error:
            skipped.append(str(error))
            continue
        rows = embedder(samples, recording.rate)
        rows = np.atleast_2d(rows.detach().float().cpu() if isinstance(rows, torch.Tensor) else rows)
        if rows.ndim != 2 or not rows.size or not np.isfinite(rows).all():
            raise InputError(
                f"the embedder must give finite [rows, width]; for {entry.path} it gave {list(rows.shape)}"
            )
        yield entry, rows
    report_skipped(skipped)
    if len(skipped) == len(entries):
        raise InputError(f"none of the {name} clips can be read")
