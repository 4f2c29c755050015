"""The paper's linear probe: how much a model's frozen features say about labels."""

from pathlib import Path
from typing import Any

import numpy as np

from maskaudio.errors import InputError, import_extra
from maskaudio.evaluation.classifier import Labelled, fit_and_predict, linear_probe, split_evenly
from maskaudio.evaluation.embedders import Embedder, embed_each
from maskaudio.evaluation.splits import Tagged, read_splits
from maskaudio.utils.files import PathLike


def _features(clips: list[Tagged], embedder: Embedder, tags: list[str], name: str) -> Labelled:
    heard = [(clip, rows.mean(0)) for clip, rows in embed_each(clips, embedder, name)]
    return np.stack([mean for _, mean in heard]), np.array(
        [[t in clip.tags for t in tags] for clip, _ in heard]
    )


def probe(
    features: Any, data: PathLike, test: PathLike | None = None, *, layer: int = -1, seed: int = 0
) -> dict[str, float]:
    """Train batch norm, dropout of 0.1 and one linear layer on clip features, and score it on other clips.

    Returns `roc_auc` and `map`, as means over the tags, and `accuracy` if each clip has one label.

    Args:
        features: A SpecMaskGIT pipeline, whose `embed` is taken at `layer`, or any embedder.
        data: A labelled folder, a folder with `train/` and `test/`, or MagnaTagATune's.
        test: The clips to score. If there are none here or in `data`, a fifth of each label is held out.
    """
    metrics = import_extra("sklearn.metrics", "evaluate")

    def embedder(samples: np.ndarray, rate: int) -> Any:
        if hasattr(features, "embed"):
            return features.embed(samples, sampling_rate=rate, layer=layer).clips
        return features(samples, rate)

    clips = read_splits(Path(data), None if test is None else Path(test))
    tags = sorted({tag for clip in clips["train"] for tag in clip.tags})
    if len(tags) < 2:
        raise InputError(f"a probe needs two or more labels, and {data} has {len(tags)}")
    splits = {name: _features(clips[name], embedder, tags, name) for name in clips}
    for name in (name for name in ("test", "validation") if name not in splits):
        x, y = splits["train"]
        if not (held := split_evenly(y)).any():
            raise InputError(f"{data} has too few clips of each label to hold some out for {name}")
        splits["train"], splits[name] = (x[~held], y[~held]), (x[held], y[held])
    x, y = splits["test"]
    logits = fit_and_predict(linear_probe, splits["train"], splits["validation"], x, seed).astype(np.float64)
    if not (scored := y.any(0) & ~y.all(0)).any():
        raise InputError("the test clips need two or more of the training clips' labels")
    scores = {"train_clips": len(splits["train"][0]), "test_clips": len(x), "labels": int(scored.sum())}
    results: dict[str, float] = dict(scores)
    if (splits["train"][1].sum(1) == 1).all():
        results["accuracy"] = float(y[np.arange(len(y)), logits.argmax(1)].mean())
        logits -= np.logaddexp.reduce(logits, axis=1, keepdims=True)
    for name, metric in {"roc_auc": metrics.roc_auc_score, "map": metrics.average_precision_score}.items():
        results[name] = float(np.mean([metric(y[:, tag], logits[:, tag]) for tag in np.flatnonzero(scored)]))
    return results
