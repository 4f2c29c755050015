"""Codes and conditions on disk, in shards. Only the shard in use is in memory."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file
from torch import Tensor
from tqdm.auto import tqdm

from maskaudio.data.sampler import Seed, shuffled
from maskaudio.errors import InputError
from maskaudio.utils.files import atomic_file, check_format_version

FORMAT_VERSION = 1
SHARD_ITEMS = 2048
Items = dict[str, Tensor]  # each with one row for each item


@dataclass
class TokenCache:
    folder: Path  # named after everything that decides its content, so it is never stale
    count: int

    def __post_init__(self) -> None:
        self._shards = -(-self.count // SHARD_ITEMS)
        self._size = -(-self.count // self._shards)  # equal shards, which makes an epoch easy to shuffle
        self._current: tuple[int, Items] | None = None

    def _path(self, shard: int) -> Path:
        return self.folder / f"{shard:06}.safetensors"

    def fill(self, encode: Callable[[range], Items], batch_size: int, rank: int = 0, ranks: int = 1) -> None:
        """Write this process's share of the shards that are missing. `encode` takes items' numbers."""
        missing = [shard for shard in range(rank, self._shards, ranks) if not self._path(shard).exists()]
        total, quiet = len(missing) * self._size, rank > 0 or not missing
        with tqdm(desc="caching tokens", total=total, unit="clip", leave=False, disable=quiet) as bar:
            for shard in missing:
                items, parts = range(shard * self._size, (shard + 1) * self._size), []
                for start in range(0, self._size, batch_size):
                    parts.append(encode(items[start : start + batch_size]))
                    bar.update(len(items[start : start + batch_size]))
                tensors = {name: torch.cat([part[name].cpu() for part in parts]) for name in parts[0]}
                with atomic_file(self._path(shard)) as scratch:
                    save_file(tensors, scratch, {"maskaudio": json.dumps({"format_version": FORMAT_VERSION})})

    def _shard(self, shard: int) -> Items:
        if self._current is None or self._current[0] != shard:
            path = self._path(shard)
            try:
                with safe_open(path, "pt") as file:
                    version = json.loads(file.metadata()["maskaudio"])["format_version"]
                    self._current = shard, {name: file.get_tensor(name) for name in list(file.keys())}
            except (SafetensorError, KeyError, TypeError, ValueError) as error:
                raise InputError(f"{path} is damaged; delete it, and it will be written again") from error
            check_format_version(version, FORMAT_VERSION, path)
        return self._current[1]

    def items(self, positions: list[int], seed: Seed) -> Items:
        """An epoch takes the shards in a random order, and each shard's items likewise."""
        rows = []
        for position in positions:
            shard = self._shard(shuffled(position // self._size, self._shards, (*seed, 0)))
            row = shuffled(position, self._size, (*seed, 1))
            rows.append({name: values[row] for name, values in shard.items()})
        return {name: torch.stack([row[name] for row in rows]) for name in rows[0]}
