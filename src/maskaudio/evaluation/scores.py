"""A folder of generated audio against a folder of real audio."""

from pathlib import Path

import numpy as np
import torch

from maskaudio.data.folder import Entry, list_entries
from maskaudio.errors import InputError, warn
from maskaudio.evaluation.classifier import fit_and_predict, perceptron, split_evenly
from maskaudio.evaluation.embedders import Clap, Embedder, embed_each
from maskaudio.evaluation.frechet import Moments, frechet_distance
from maskaudio.utils.files import PathLike

_ENOUGH_CLIPS = 500


def logit_score(logits: np.ndarray) -> float:
    """The logit score of [clips, classes] (DAG paper, section 3.3): from 1 to the number of classes.

    It has the Inception score's formula, exp(H(mean p) - mean H(p)).
    """
    probabilities = torch.as_tensor(logits, dtype=torch.float64).softmax(1)
    marginal_entropy = torch.special.entr(probabilities.mean(0)).sum()
    conditional_entropy = torch.special.entr(probabilities).sum(1).mean()
    return (marginal_entropy - conditional_entropy).exp().item()


class _Side:
    """One folder's embeddings: their moments, and each clip's mean."""

    def __init__(self, entries: list[Entry], embedder: Embedder, name: str) -> None:
        self.moments = Moments()
        self.entries: list[Entry] = []
        means = []
        for entry, rows in embed_each(entries, embedder, name):
            self.moments.add(rows)
            self.entries.append(entry)
            means.append(rows.mean(0))
        self.clips = np.stack(means)


def _classifier_scores(made: _Side, real: _Side) -> dict[str, float]:
    labels = sorted({entry.label for entry in real.entries})
    if len(labels) < 2 or len(real.entries) < 2 * len(labels):
        raise InputError(
            "the logit score needs reference clips in two or more classes, with two or more in each"
        )
    targets = np.array([[entry.label == label for label in labels] for entry in real.entries])
    held = split_evenly(targets)
    train = (real.clips[~held], targets[~held])
    validation = (real.clips[held], targets[held])
    logits = fit_and_predict(perceptron, train, validation, made.clips)
    scores = {"logit_score": logit_score(logits)}
    if all(entry.label in labels for entry in made.entries):
        right = [
            labels[guess] == entry.label for guess, entry in zip(logits.argmax(1), made.entries, strict=True)
        ]
        scores["classifier_accuracy"] = float(np.mean(right))
    return scores


def _clap_score(made: _Side, clap: Clap) -> float:
    text = np.concatenate([clap.text([entry.caption or entry.label]) for entry in made.entries])
    return float(np.mean((text * made.clips).sum(1) / np.linalg.norm(made.clips, axis=1)))


def evaluate(
    generated: PathLike,
    reference: PathLike | None = None,
    embedder: Embedder | None = None,
    *,
    clap: Clap | None = None,
    with_logit_score: bool = False,
) -> dict[str, float]:
    """Score a folder of clips. Both folders are read as training data is, with their labels and captions.

    Args:
        reference: Real clips, for `frechet_distance`.
        embedder: `VGGish`, `Clap`, `YamNet`, or any function from mono samples and a rate to [rows, width].
        clap: Adds `clap_score`, the mean cosine of each clip to its caption, or else to its label.
        with_logit_score: Adds DAG's `logit_score`, from a classifier of the reference's labels.
    """
    if reference is None and (clap is None or with_logit_score):
        raise InputError("give a folder of reference clips; only the CLAP score needs none")
    if reference is not None and embedder is None:
        raise InputError("comparing with reference clips needs an embedder")
    entries = list_entries(Path(generated))
    scores: dict[str, float] = {}
    if reference is not None and embedder is not None:
        real_entries = list_entries(Path(reference))
        made = _Side(entries, embedder, "generated")
        real = _Side(real_entries, embedder, "reference")
        num_made = len(made.entries)
        num_real = len(real.entries)
        scores |= {"clips": num_made, "reference_clips": num_real}
        scores["frechet_distance"] = frechet_distance(made.moments, real.moments)
        if min(num_made, num_real) < _ENOUGH_CLIPS:
            warn(
                f"{num_made:,} and {num_real:,} clips are few: fewer clips give a higher distance, "
                "so compare it only between sets of the same sizes"
            )
        if with_logit_score:
            scores |= _classifier_scores(made, real)
    if clap is not None:
        heard = made if scores and clap is embedder else _Side(entries, clap, "generated")
        scores |= {"clips": len(heard.entries), "clap_score": _clap_score(heard, clap)}
    return scores
