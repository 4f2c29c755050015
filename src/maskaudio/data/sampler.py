"""The order in which training meets its data: a pure function of the seed, so it has no state to save."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

Seed = tuple[int, ...]


@lru_cache(maxsize=64)
def _permutation(count: int, seed: Seed) -> np.ndarray:
    return np.random.default_rng(seed).permutation(count)


def shuffled(position: int, count: int, seed: Seed) -> int:
    """Which of `count` things comes at `position`. Each epoch visits them all once, in a new order."""
    epoch, place = divmod(position, count)
    return int(_permutation(count, (*seed, epoch))[place])


@dataclass(frozen=True)
class BatchIndices:
    """One process's part of one step's batch. An item is the same however the batch is divided."""

    seed: Seed
    step: int
    total: int  # items in the step, over all processes and accumulation
    rows: range  # those of them that are in this part

    @property
    def positions(self) -> list[int]:
        return [self.step * self.total + row for row in self.rows]

    def torch_seed(self, shared: bool = False) -> int:
        """This part's own, or the one that the step's parts share."""
        part = 0 if shared else 1 + self.rows.start
        return int(np.random.default_rng([*self.seed, 0, self.step, part]).integers(2**62))


def item_rng(position: int, seed: Seed) -> np.random.Generator:
    return np.random.default_rng([*seed, 1, position, 1])
