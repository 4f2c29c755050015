"""Small classifiers on frozen features."""

import copy
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

_STEPS = 2000
_CHECK_EVERY = 50  # steps between validations
_BATCH = 256
Labelled = tuple[np.ndarray, np.ndarray]  # features [clips, width], and targets [clips, classes] of 0 or 1


def linear_probe(width: int, classes: int) -> nn.Module:
    """Batch norm, dropout and one linear layer (SpecMaskGIT paper, section 4)."""
    return nn.Sequential(nn.BatchNorm1d(width), nn.Dropout(0.1), nn.Linear(width, classes))


def perceptron(width: int, classes: int) -> nn.Module:
    """The one-hidden-layer classifier whose logits the logit score reads."""
    return nn.Sequential(
        nn.BatchNorm1d(width), nn.Linear(width, 256), nn.ReLU(), nn.Dropout(0.3), nn.Linear(256, classes)
    )


def split_evenly(targets: np.ndarray, every: int = 5) -> np.ndarray:
    """Choose clips to hold out, bool [clips]: the last of `every` equal parts of each class.

    They are not drawn at random, since neighbors in a folder often share a source.
    """
    classes = targets.argmax(1)
    held_out = np.zeros(len(targets), bool)
    for label in np.unique(classes):
        members = np.flatnonzero(classes == label)
        if len(members) > 1:
            count = max(len(members) // every, 1)
            held_out[members[-count:]] = True
    return held_out


def _as_tensor(array: np.ndarray) -> Tensor:
    return torch.tensor(array, dtype=torch.float32)


def fit_and_predict(
    build: Callable[[int, int], nn.Module],
    train: Labelled,
    validation: Labelled,
    inputs: np.ndarray,
    seed: int = 0,
) -> np.ndarray:
    """Train `build(width, classes)`, keep its best on `validation`, and return its logits of `inputs`."""
    features, targets = map(_as_tensor, train)
    held_features, held_targets = map(_as_tensor, validation)
    is_single_label = bool((targets.sum(1) == 1).all())
    loss_of = F.cross_entropy if is_single_label else F.binary_cross_entropy_with_logits
    with torch.random.fork_rng([]), torch.enable_grad():
        torch.default_generator.manual_seed(seed)
        network = build(features.shape[1], targets.shape[1])
        optimizer = torch.optim.AdamW(network.parameters(), 1e-3, fused=True)
        best_loss = np.inf
        best_network = network
        for step in range(1, _STEPS + 1):
            rows = torch.randint(len(features), (_BATCH,))
            network.train()
            optimizer.zero_grad()
            loss_of(network(features[rows]), targets[rows]).backward()
            optimizer.step()
            if step % _CHECK_EVERY == 0:
                network.eval()
                loss = loss_of(network(held_features), held_targets).item()
                if loss < best_loss:
                    best_loss = loss
                    best_network = copy.deepcopy(network)
    return best_network.eval()(_as_tensor(inputs)).detach().numpy()
