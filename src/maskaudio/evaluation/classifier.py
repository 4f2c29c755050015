"""Small classifiers on frozen features."""

import copy
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

_STEPS, _CHECK_EVERY, _BATCH = 2000, 50, 256
Labelled = tuple[np.ndarray, np.ndarray]  # features [clips, width], and targets [clips, classes] of 0 or 1


def linear_probe(width: int, classes: int) -> nn.Module:
    return nn.Sequential(nn.BatchNorm1d(width), nn.Dropout(0.1), nn.Linear(width, classes))


def perceptron(width: int, classes: int) -> nn.Module:
    return nn.Sequential(
        nn.BatchNorm1d(width), nn.Linear(width, 256), nn.ReLU(), nn.Dropout(0.3), nn.Linear(256, classes)
    )


def split_evenly(targets: np.ndarray, every: int = 5) -> np.ndarray:
    """Mark the last of `every` equal parts of each class. Neighbours in a folder often share a source."""
    classes, chosen = targets.argmax(1), np.zeros(len(targets), bool)
    for label in np.unique(classes):
        members = np.flatnonzero(classes == label)
        chosen[members[len(members) - max(len(members) // every, len(members) > 1) :]] = True
    return chosen


def _loss(logits: Tensor, targets: Tensor, exclusive: bool) -> Tensor:
    return (
        F.cross_entropy(logits, targets) if exclusive else F.binary_cross_entropy_with_logits(logits, targets)
    )


def fit_and_predict(
    build: Callable[[int, int], nn.Module],
    train: Labelled,
    validation: Labelled,
    inputs: np.ndarray,
    seed: int = 0,
) -> np.ndarray:
    """Train `build(width, classes)`, keep its best on `validation`, and return its logits of `inputs`."""
    x, y, held_x, held_y, wanted = (
        torch.tensor(a, dtype=torch.float32) for a in (*train, *validation, inputs)
    )
    exclusive = bool((y.sum(1) == 1).all())
    with torch.random.fork_rng([]), torch.enable_grad():
        torch.default_generator.manual_seed(seed)
        network = build(x.shape[1], y.shape[1])
        optimizer, best = torch.optim.AdamW(network.parameters(), 1e-3, fused=True), (np.inf, network)
        for step in range(1, _STEPS + 1):
            rows = torch.randint(len(x), (_BATCH,))
            optimizer.zero_grad()
            _loss(network.train()(x[rows]), y[rows], exclusive).backward()
            optimizer.step()
            if (
                step % _CHECK_EVERY == 0
                and (loss := _loss(network.eval()(held_x), held_y, exclusive).item()) < best[0]
            ):
                best = loss, copy.deepcopy(network)
    return best[1].eval()(wanted).detach().numpy()
