"""Linear probing: how much a model's frozen features say about labels (SpecMaskGIT paper, section 4)."""

from pathlib import Path

import numpy as np
from torch import Tensor

from maskaudio.errors import InputError, import_extra
from maskaudio.evaluation.classifier import Labelled, fit_and_predict, linear_probe, split_evenly
from maskaudio.evaluation.embedders import Embedder, embed_each
from maskaudio.evaluation.splits import Tagged, read_splits
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.utils.files import PathLike


def _features(clips: list[Tagged], embedder: Embedder, tags: list[str], name: str) -> Labelled:
    """Return each readable clip's mean embedding, and which of `tags` it has."""
    features = []
    targets = []
    for clip, rows in embed_each(clips, embedder, name):
        features.append(rows.mean(0))
        targets.append([tag in clip.tags for tag in tags])
    return np.stack(features), np.array(targets)


def probe(
    features: SpecMaskGITBase | Embedder,
    data: PathLike,
    test: PathLike | None = None,
    *,
    layer: int = -1,
    seed: int = 0,
) -> dict[str, float]:
    """Train batch norm, dropout of 0.1 and one linear layer on clip features, and score it on other clips.

    Returns `roc_auc` and `map`, as means over the tags, and `accuracy` if each clip has one label.

    Args:
        features: A SpecMaskGIT pipeline, whose `embed` is taken at `layer`, or any embedder.
        data: A labelled folder, a folder with `train/` and `test/`, or MagnaTagATune's.
        test: The clips to score. If there are none here or in `data`, a fifth of each label is held out.
    """
    metrics = import_extra("sklearn.metrics", "evaluate")

    def embedder(samples: np.ndarray, rate: int) -> np.ndarray | Tensor:
        if hasattr(features, "embed"):
            return features.embed(samples, sampling_rate=rate, layer=layer).clips
        return features(samples, rate)

    clips = read_splits(Path(data), None if test is None else Path(test))
    tags = sorted({tag for clip in clips["train"] for tag in clip.tags})
    if len(tags) < 2:
        raise InputError(f"a probe needs two or more labels, and {data} has {len(tags)}")
    splits = {name: _features(clips[name], embedder, tags, name) for name in clips}
    for name in ("test", "validation"):
        if name in splits:
            continue
        inputs, targets = splits["train"]
        held = split_evenly(targets)
        if not held.any():
            raise InputError(f"{data} has too few clips of each label to hold some out for {name}")
        splits["train"] = (inputs[~held], targets[~held])
        splits[name] = (inputs[held], targets[held])

    _, train_targets = splits["train"]
    inputs, targets = splits["test"]
    logits = fit_and_predict(linear_probe, splits["train"], splits["validation"], inputs, seed)
    logits = logits.astype(np.float64)
    scored_tags = np.flatnonzero(targets.any(0) & ~targets.all(0))
    if not len(scored_tags):
        raise InputError("the test clips need two or more of the training clips' labels")

    results: dict[str, float] = {
        "train_clips": len(train_targets),
        "test_clips": len(targets),
        "labels": len(scored_tags),
    }
    is_single_label = (train_targets.sum(1) == 1).all()
    if is_single_label:
        results["accuracy"] = float(targets[np.arange(len(targets)), logits.argmax(1)].mean())
        logits -= np.logaddexp.reduce(logits, axis=1, keepdims=True)  # log-softmax
    for name, metric in {"roc_auc": metrics.roc_auc_score, "map": metrics.average_precision_score}.items():
        results[name] = float(np.mean([metric(targets[:, tag], logits[:, tag]) for tag in scored_tags]))
    return results
