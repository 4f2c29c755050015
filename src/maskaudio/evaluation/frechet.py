"""The Frechet distance between Gaussians that are fitted to two sets of embeddings."""

from collections.abc import Iterable

import numpy as np

from maskaudio.errors import InputError


class Moments:
    """A running mean and scatter, in memory that does not grow with the number of rows."""

    def __init__(self, parts: Iterable[np.ndarray] = ()) -> None:
        self.count = 0
        for rows in parts:
            self.add(rows)

    def add(self, rows: np.ndarray) -> None:
        rows = np.atleast_2d(np.asarray(rows, np.float64))
        if rows.ndim != 2 or not np.isfinite(rows).all():
            raise InputError(f"embeddings must be finite and [rows, width], not {list(rows.shape)}")
        if not self.count:
            # Sums are kept about an early row, since about zero a large mean would swamp the spread.
            width = rows.shape[1]
            self._origin = rows[0]
            self._sum = np.zeros(width)
            self._scatter = np.zeros((width, width))
        if rows.shape[1] != self.width:
            raise InputError(f"embeddings are {rows.shape[1]} wide, but earlier ones were {self.width}")
        offsets = rows - self._origin
        self.count += len(rows)
        self._sum += offsets.sum(0)
        self._scatter += offsets.T @ offsets

    @property
    def width(self) -> int:
        return len(self._origin)

    def mean(self) -> np.ndarray:
        return self._origin + self._sum / self.count

    def factor(self) -> np.ndarray:
        """A [width, rank] matrix whose product with its transpose is the covariance."""
        covariance = (self._scatter - np.outer(self._sum, self._sum) / self.count) / (self.count - 1)
        variances, axes = np.linalg.eigh(covariance)
        real = variances > 1e-12 * variances.max()
        return axes[:, real] * np.sqrt(variances[real])


def _moments(embeddings: np.ndarray | Moments) -> Moments:
    return embeddings if isinstance(embeddings, Moments) else Moments([embeddings])


def frechet_distance(first: np.ndarray | Moments, second: np.ndarray | Moments) -> float:
    """The Frechet distance of two sets of embeddings [rows, width] (DAG paper, section 3.3).

    It is |mean_a - mean_b|^2 + trace(cov_a + cov_b - 2 sqrt(cov_a cov_b)).
    The usual matrix square root fails when there are fewer rows than columns. Its trace is the nuclear norm
    of the product of the covariances' factors, which is exact at any rank.
    """
    a = _moments(first)
    b = _moments(second)
    if min(a.count, b.count) < 2:
        raise InputError("a Frechet distance needs at least two embeddings on each side")
    if a.width != b.width:
        raise InputError(f"the embeddings are {a.width} and {b.width} wide")
    left = a.factor()
    right = b.factor()
    overlap = np.linalg.norm(left.T @ right, "nuc") if left.size and right.size else 0
    spread = np.square(left).sum() + np.square(right).sum() - 2 * overlap
    return max(0.0, float(np.square(a.mean() - b.mean()).sum() + spread))
